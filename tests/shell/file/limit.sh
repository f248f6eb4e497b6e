#!/bin/bash
# The file ends at 2^28 extents: its last byte can be written, and the next gives EFBIG.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 4
mount_store
limit=$((64 * KiB << 28))

write_at $((limit - 100)) 100 1 mnt/data
expect 1 'File too large' write_at "$limit" 1 1 mnt/data
expect 1 'File too large' truncate -s $((limit + 1)) mnt/data
expect 1 'File too large' fallocate --zero-range --offset "$limit" --length 1 mnt/data

remount_store
assert_equal "$(stat -c %s mnt/data)" "$limit" "the size"
cmp <(tail -c 100 mnt/data) <(noise 1 100)
check_layout mnt/data
