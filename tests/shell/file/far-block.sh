#!/bin/bash
# One block at 100 TiB takes little space, and is scrubbed and rebalanced like any other.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

requires xfs_io
create_store 4 3 1M
mount_store
write_at $((100 * TiB)) 4096 1 mnt/data
remount_store

expect 0 "DATA\s+$((100 * TiB))" xfs_io -r -c "seek -d 0" mnt/data
assert_equal "$(stat -c %b mnt/data)" 8 st_blocks
expect 0 '' evenfsctl scrub --json mnt
assert_json '.checked_bytes <= 3 * 4096 and .lost_blocks == 0'

mkdir d5
evenfsctl add mnt d5
evenfsctl remove mnt d1
remount_store d2
cmp <(tail -c 4096 mnt/data) <(noise 1 4096)
check_layout mnt/data 2 3 4 5
for node in d2 d3 d4 d5; do
    (($(du -sk "$node" | cut -f1) < 4096)) || fail "$node takes $(du -sh "$node")"
done
