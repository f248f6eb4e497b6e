#!/bin/bash
# A store unmounts around a disk that hangs, and mounts again. The old daemon's write is still on its
# way to that disk, and does not outlast the new daemon's.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

are_released() {
    not is_locked d1 && not is_locked d3
}

freezable_disk d2
timed_store 3
old=$daemon

hold_calls 'write */d2/subfiles/*.000000000 0'
begin_writing 0 $BLOCK 2
poll are_held 1
freeze d2
release_calls
pass_timeout
await_end
await_drop 2
umount mnt
poll are_released

launcher=()
mount_store -o timeout=3 d1
await_drop 2
write_at 0 $BLOCK 3 original mnt/data

thaw d2
daemon=$old wait_daemon 0
evenfsctl wait mnt
assert_whole

# A disk that hangs only now is given up at the timeout, and the others are closed cleanly.
write_at $EXTENT $BLOCK 4 original mnt/data
freeze d2
umount mnt
poll are_released
thaw d2
wait_daemon 0
mount_store d1
not has_logged 'unclean stop'
assert_whole
