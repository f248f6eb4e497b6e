#!/bin/bash
# Copies that each verify but have no majority are reported and kept, until the block is
# overwritten.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 3 2
find_copies 1
cp "${copies[0]}" old
offset=$((EXTENT + BLOCK))
write_at "$offset" $BLOCK 2 original mnt/data
unmount_store
cp old "${copies[0]}"
before=$(snapshot d*/subfiles)

mount_store d1
expect 4 '' evenfsctl scrub --json mnt
assert_json ".repaired_blocks == 0 and .lost_ranges == [{offset: $offset, length: $BLOCK}]"
remount_store
assert_unreadable "$offset"
assert_range 0 "$offset"
assert_range $((offset + BLOCK)) $((MiB - offset - BLOCK))
assert_equal "$(snapshot d*/subfiles)" "$before" "the copies"
expect 4 "bytes $offset to" evenfsctl status mnt

write_at "$offset" $BLOCK 3 original mnt/data
assert_whole
