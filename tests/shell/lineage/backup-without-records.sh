#!/bin/bash
# A node is put back from an old backup, without the records that would date it, and a block has
# rotted on the other holder. That block gives EIO, and never the backup's bytes.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

# Leaves d2 as it was before the last writes, and rot on d1.
restore_old_node() {
    rm -rf d1 d2
    create_store 2
    mount_store
    fill_store 256K
    unmount_store
    cp -a d2 backup
    mount_store
    fill_store 256K 2
    unmount_store
    rm -r d2
    mv backup d2
    flip $((2 * BLOCK)) "$(copy_on d1 0)"
}

assert_only_rot_is_refused() {
    assert_never_wrong
    assert_equal "$refused" 1 "the number of blocks that give EIO"
    assert_unreadable $((2 * BLOCK))
}

restore_old_node
rm d2/state
mount_store d1
evenfsctl wait mnt
expect 4 '' evenfsctl scrub mnt
assert_only_rot_is_refused
write_at $((2 * BLOCK)) $BLOCK 3 original mnt/data
assert_whole
unmount_store

restore_old_node
rm d2/state d2/manifest
mount_store -o degraded d1
expect 1 'paused: .*last good copies of 4 KiB' evenfsctl replace mnt 2 d2
assert_only_rot_is_refused
write_at $((2 * BLOCK)) $BLOCK 3 original mnt/data
# It may have gone on by itself.
evenfsctl resume mnt 2>stderr || grep 'no job is open' stderr
assert_whole
