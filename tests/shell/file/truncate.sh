#!/bin/bash
# Truncating works both ways and through O_TRUNC, and what was cut off never comes back.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 4
mount_store
fill_store 1M

for size in 900001 1000000 $((128 * KiB)) 131073 4096 5 300000; do
    truncate -s "$size" original mnt/data
    assert_equal "$(stat -c %s mnt/data)" "$size" "the size"
    assert_data original
done
remount_store
assert_data original
check_layout original

fill_store 500K 2
echo short | tee original >mnt/data
assert_data original
truncate -s 500K original mnt/data
assert_data original

: >mnt/data
unmount_store
assert_equal "$(count_copies d1 d2 d3 d4)" "0 0 0 0" "the copies of an empty file"
mount_store
assert_equal "$(stat -c '%s %b' mnt/data)" "0 0" "the size and blocks"
