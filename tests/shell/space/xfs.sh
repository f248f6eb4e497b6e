#!/bin/bash
# Copies on XFS take the space of their bytes, and no more, when they are written and moved.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

other_disk pool xfs
mkdir mnt pool/d{1..3}
evenfsctl create pool/d{1,2}
mount_store pool/d1

# assert_lean NODE
assert_lean() {
    local used
    used=$(du --block-size=1 --summarize "$1/subfiles" | cut -f1)
    ((used < 26 * MiB)) || fail "$1 takes $used bytes for 24 MiB"
}

fill_store 20M
assert_lean pool/d1
for extent in {20..35}; do
    write_at $((extent * MiB)) $((256 * KiB)) "$extent" original mnt/data
done
assert_lean pool/d1
evenfsctl replace mnt 2 pool/d3
assert_lean pool/d3
assert_data original
