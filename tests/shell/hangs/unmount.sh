#!/bin/bash
# A store is unmounted, or its daemon is stopped, while a disk hangs. The other nodes are closed
# cleanly and let go, and umount names the one that it has not waited for.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

are_released() {
    not is_locked d1 && not is_locked d3
}

# assert_closed_cleanly: once the disk is back.
assert_closed_cleanly() {
    thaw d2
    wait_daemon 0
    mount_store -o timeout=3 d1
    not has_logged 'unclean stop'
    assert_whole
    write_at 0 $EXTENT $((++seed)) original mnt/data
}

freezable_disk d2
quick_disks d1 d3
idle_store 3
remount_store -o timeout=3 d1
seed=1

freeze d2
await_drop 2
expect 0 'd2 does not answer' umount.fuse.evenfs "$PWD/mnt"
are_released
assert_closed_cleanly

# Before the daemon has noticed.
freeze d2
expect 0 'd2 does not answer' umount.fuse.evenfs "$PWD/mnt"
are_released
assert_closed_cleanly

freeze d2
kill -TERM "$daemon"
poll not is_mounted
poll are_released
assert_closed_cleanly
