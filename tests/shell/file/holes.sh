#!/bin/bash
# Holes read as zeros, take no space, and show in SEEK_DATA, SEEK_HOLE and st_blocks.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

requires xfs_io
create_store 4
mount_store

# assert_map MAP BLOCKS: where data and holes start, and how many 4 KiB blocks are written.
assert_map() {
    assert_equal "$(xfs_io -r -c "seek -a -r 0" mnt/data | tail -n +2 | xargs)" "$1" "the map"
    assert_equal "$(stat -c %b mnt/data)" $(($2 * 8)) st_blocks
    assert_data original
}

truncate -s 10M original mnt/data
assert_map "HOLE 0" 0
assert_equal "$(count_copies d1 d2 d3 d4)" "0 0 0 0" "the copies of a hole"

write_at 8192 1 1 original mnt/data
write_at $MiB $((256 * KiB)) 2 original mnt/data
assert_map "HOLE 0 DATA 8192 HOLE 12288 DATA 1048576 HOLE 1310720" 65

# Only the whole blocks of a punch become holes: here one extent, and a block on each side.
edit "fpunch $((MiB + 60000)) 76000"
map="HOLE 0 DATA 8192 HOLE 12288 DATA 1048576 HOLE 1110016 DATA 1183744 HOLE 1310720"
assert_map "$map" 47
remount_store
assert_map "$map" 47
expect 0 'DATA\s+EOF' xfs_io -r -c "seek -d 2m" mnt/data
expect 0 'HOLE\s+EOF' xfs_io -r -c "seek -h 10m" mnt/data
check_layout original

# The first extent has one block and a trailer, and the rest of each copy is a real hole.
for copy in d?/subfiles/*.000000000; do
    (($(stat -c %b "$copy") <= 32)) || fail "$copy is not sparse"
done

edit "fpunch 0 20m"
assert_map "HOLE 0" 0
unmount_store
assert_equal "$(count_copies d1 d2 d3 d4)" "0 0 0 0" "the copies after punching everything"
