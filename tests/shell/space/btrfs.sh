#!/bin/bash
# Copies on btrfs are overwritten in place, even in a directory that asks for compression.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

requires chattr filefrag
other_disk pool btrfs
mkdir mnt pool/d{1,2}
chattr +c pool/d2
evenfsctl create pool/d{1,2}
mount_store pool/d1
fill_store 3M

list_places() {
    filefrag -sv pool/d?/subfiles/*
}

before=$(list_places)
for mebibyte in 0 1 2; do
    write_at $((mebibyte * MiB)) $((1000 * KiB)) 2 original mnt/data
done
sync mnt/data
diff <(echo "$before") <(list_places) || fail "the copies have moved"
assert_data original
