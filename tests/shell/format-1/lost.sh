#!/bin/bash
# Blocks that format 1 had given up still give EIO in format 2, and never zeros or rot. Their
# neighbours are whole, a job carries them along, and writing heals them.
# shellcheck source=tests/shell/lib/format-1.sh
source "$(dirname "$0")/../lib/format-1.sh"

assert_only_losses() {
    local extent
    for extent in {0..4}; do
        assert_range $((extent * EXTENT)) $BLOCK
        assert_unreadable $((extent * EXTENT + BLOCK))
        assert_range $((extent * EXTENT + 2 * BLOCK)) $((EXTENT - 2 * BLOCK))
    done
    assert_range $((5 * EXTENT)) $((11 * EXTENT))
    expect 4 'bytes 4096 to 8191' evenfsctl status mnt
    assert_status ".lost_bytes == 5 * $BLOCK and .unreachable_bytes == 0"
}

unpack lost 5
assert_status ".lost_bytes == 5 * $BLOCK and .damaged_blocks == 1" d1
before=$(snapshot d?)
mount_store -o ro d1
assert_only_losses
unmount_store
assert_equal "$(snapshot d?)" "$before" "the nodes after a read-only mount"

mount_store d1
assert_format 2 d?
assert_only_losses
expect 4 '' evenfsctl scrub --json mnt
assert_json '.lost_blocks == 5'
assert_status '.damaged_blocks == 0'
mkdir d5
evenfsctl add mnt d5
remount_store
assert_only_losses

for extent in {0..4}; do
    write_at $((extent * EXTENT + BLOCK)) $BLOCK 2 original mnt/data
done
assert_whole
