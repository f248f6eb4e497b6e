#!/bin/bash
# After a crash, a sole copy that fails may be torn or rotten. While the other holder is away the
# block is unreachable, and is not checksummed anew.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 3 2
extent=$(extents_on_both d1 d3 | tail -n 1)
write_unsynced 0 100 2 original
tell unsynced ok fsync
crash_daemon
flip 5000 "$(copy_on d1 "$extent")"
take_away d3

mount_store d1
assert_unreadable $((extent * EXTENT + BLOCK))
remount_store
assert_never_wrong
assert_equal "$refused" 1 "the number of blocks that give EIO"
expect 4 'Bring node 3 back' evenfsctl status mnt
assert_status ".lost_bytes == .unreachable_bytes and .lost_bytes == $BLOCK"

bring_back d3
evenfsctl wait mnt
assert_data original
assert_whole
