#!/bin/bash
# Halves that format 1 wrote apart are never merged, even when one of them has migrated since.
# shellcheck source=tests/shell/lib/format-1.sh
source "$(dirname "$0")/../lib/format-1.sh"

assert_split() {
    mount_fails '-o discard=3:4' d1
    mount_fails '-o discard=1:2' -o degraded d4
}

# keep HALF DISCARD
keep() {
    assert_reads_in_place "$1" -o "discard=$2"
    cp "$1" original
    mount_store -o "discard=$2" d1
    assert_data original
    assert_whole
    remount_store d3
    assert_whole
    unmount_store
    assert_format 2 d?
}

unpack split
assert_split
keep left 3:4

# The left half migrates alone, and writes nothing.
unpack split
take_away d3 d4
mount_store -o degraded d1
remount_store -o degraded d1
unmount_store
bring_back d3 d4
assert_format 2 d1 d2
assert_split
keep right 1:2

# The other half turns up while it is mounted, and is left as it is.
unpack split
take_away d3 d4
mount_store -o degraded d1
write_at 1 300000 2 left mnt/data
bring_back d3 d4
before=$(snapshot d3 d4)
poll has_logged 'node 4.*mounted elsewhere'
expect 1 'mounted elsewhere' evenfsctl wait mnt
assert_data left
unmount_store
assert_equal "$(snapshot d3 d4)" "$before" "the other half"
assert_split
keep left 3:4
