#!/bin/bash
# A write hangs in the kernel, and outlasts its daemon's unmount. That node alone stays locked, so
# the next daemon goes on without it, and the write lands on none of the newer bytes.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

real_disk d2
timed_store 3
mkdir other
old=$daemon

hold_calls 'write */d2/subfiles/*.000000000 0'
begin_writing 0 $BLOCK 2
poll are_held 1
freeze_writes d2
release_calls
pass_timeout
await_end 0
await_drop 2
umount mnt
poll not is_locked d1
poll not is_locked d3

mount_store -o timeout=$TIMEOUT d1
poll has_logged 'node 2 .*the last daemon is still waiting for its disk'
expect 1 'already mounted' evenfs d2 other
write_at 0 $BLOCK 3 original mnt/data
tick 20
node_is 2 failed
is_locked d2

thaw_writes d2
daemon=$old wait_daemon 0
release_ticks
evenfsctl wait mnt
assert_whole
