#!/bin/bash
# Every copy of an extent is gone. Overwriting one of its blocks heals that one, and the others stay
# EIO through jobs and mounts: they never turn into zeros.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

assert_one_block_healed() {
    local block
    for block in 0 4 6 15; do
        assert_unreadable $((start + block * BLOCK))
    done
    assert_range $((start + 5 * BLOCK)) $BLOCK
    assert_range 0 "$start"
    assert_range $((start + EXTENT)) $((MiB - start - EXTENT))
    expect 4 '' evenfsctl scrub --json mnt
    assert_json '.lost_blocks == 15 and (.lost_ranges | length) == 2'
}

idle_store 5
unmount_store
extent=$(extents_on d5 | sed -n 2p)
start=$((extent * EXTENT))
find_copies "$extent"
rm "${copies[@]}"

mount_store d1
write_at $((start + 5 * BLOCK)) $BLOCK 2 original mnt/data
assert_one_block_healed
evenfsctl remove mnt d5
assert_one_block_healed
evenfsctl add mnt d5
sync mnt/data
crash_daemon
mount_store d1
assert_one_block_healed

# A punch and a truncate heal too.
edit "fpunch $start $((5 * BLOCK))"
assert_status '.lost_bytes == 10 * 4096'
edit "truncate $((start + 6 * BLOCK))" "truncate $MiB" fsync
assert_whole
