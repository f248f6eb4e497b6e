#!/bin/bash
# A node died before the file was written, so both halves of a later split have marked all its
# extents. Those marks are no changes of the half that is discarded, and cost nothing.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

create_store 5 2
take_away d1
mount_store d2
fill_store 4M
unmount_store
shared=$(($(extent_on_both d2 d5) * EXTENT))

take_away d2 d3 d4
mount_store -o degraded d5
write_at "$shared" $BLOCK 2 mnt/data
unmount_store
take_away d5
bring_back d2 d3 d4
mount_store -o degraded d2
write_at $((shared + 2 * BLOCK)) $BLOCK 3 original mnt/data
unmount_store
bring_back d5

mount_store -o discard=5 d2
evenfsctl wait mnt
assert_status '.lost_bytes == 0'
assert_data original
bring_back d1
assert_whole
