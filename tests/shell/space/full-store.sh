#!/bin/bash
# A full store is logged, and status says so with the remedy, until there is room again. Its health
# and exit status stay as they were.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

small_disk d3 3M
idle_store 3
assert_status '.full == false'

make_data more 4M 2
for _ in 1 2 3; do
    expect 1 'No space left' dd if=more of=mnt/data bs=1M seek=1 conv=notrunc
done
expect 0 'store is full' evenfsctl status mnt
grep 'evenfsctl add mnt' stdout
assert_status '.full and .health == "ok"'
assert_logged 1 'store is full'
assert_range 0 $MiB

mount -o remount,size=16M d3
poll status_is '.full == false'
expect 0 '' evenfsctl status mnt
not grep 'evenfsctl add mnt' stdout
write_at $MiB $((4 * MiB)) 2 original mnt/data
assert_whole
