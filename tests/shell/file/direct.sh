#!/bin/bash
# O_DIRECT works at any alignment, and agrees with the page cache.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

requires xfs_io
create_store 4
mount_store

make_data original 3M
dd if=original of=mnt/data bs=2M oflag=direct status=none
cmp original mnt/data

# The file is cached now, and the cache must not hide these.
for range in "512 512" "8192 4096" "70001 333" "3145000 5000"; do
    xfs_io -c "pwrite -q -S 0x5a $range" original
    xfs_io -d -c "pwrite -q -S 0x5a $range" mnt/data
    cmp original mnt/data
done

write_at 12345 100000 2 original mnt/data
dd if=mnt/data bs=9999 iflag=direct status=none | cmp - original
unmount_store
check_layout original
