#!/bin/bash
# Two halves that were written apart are never merged, and either can be chosen with -o discard.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 4
unmount_store
cp original left
cp original right

take_away d3 d4
mount_store -o degraded d1
assert_logged 1 'may be old'
write_at 100001 300000 2 left mnt/data
unmount_store
take_away d1 d2
bring_back d3 d4
# This half goes further, so that neither the newer nor the older can win by default.
for seed in 3 4; do
    mount_store -o degraded d3
    write_at $((seed * 100000)) 700000 "$seed" right mnt/data
    unmount_store
done
bring_back d1 d2
mkdir split
cp -a d? split

for options in rw degraded ro; do
    mount_fails '-o discard=3:4' -o "$options" d1
    grep -q -- '-o discard=1:2' stderr || fail "only one choice is shown"
done
mount_fails '-o discard' d4
mount_fails '-o discard' -o discard=3 d1

for choice in left=3:4 right=1:2; do
    cp "${choice%=*}" original
    mount_store -o "discard=${choice#*=}" d1
    assert_data original
    assert_whole
    remount_store d3
    assert_whole
    unmount_store
    rm -r d?
    cp -a split/* .
done
