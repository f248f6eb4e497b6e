#!/bin/bash
# statfs says how much can really be written, although the nodes share a disk.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

mkdir disk mnt
mount -t tmpfs -o size=96M tmpfs disk
mkdir disk/d{1..4}
evenfsctl create --extent-size 64K disk/d{1..4}
mount_store disk/d1

# bytes used|avail
bytes() {
    df -B1 --output="$1" mnt | tail -n 1 | tr -d ' '
}

promised=$(bytes avail)
((promised > 24 * MiB && promised <= 32 * MiB)) || fail "three copies in 96 MiB leave $promised"
expect 1 'No space left' fallocate --length 33M mnt/data
assert_equal "$(stat -c %s mnt/data)" 0 "the size"

fill_store "$promised"
assert_data original
assert_equal "$(bytes used)" "$promised" "the space used"
(($(bytes avail) < promised / 10)) || fail "$(bytes avail) bytes are still said to be free"

# What is written already needs no room.
fallocate --length "$promised" mnt/data

truncate -s 0 mnt/data
sync mnt/data
(($(bytes avail) > promised * 9 / 10)) || fail "truncating freed only $(bytes avail) bytes"
