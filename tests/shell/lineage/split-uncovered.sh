#!/bin/bash
# The half that is kept does not cover the file. What only the other half holds is kept if that half
# left it alone, and is lost, never mixed in, if it changed it.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

create_store 4 2
mount_store
fill_store 2M
unmount_store
mapfile -t theirs < <(extents_on_both d3 d4)
((${#theirs[@]} > 1)) || fail "too few extents are on d3 and d4 alone"
changed=$((theirs[0] * EXTENT))
ours=$(($(extent_on_both d1 d2) * EXTENT))

take_away d3 d4
mount_store -o degraded d1
write_at "$ours" 100 2 original mnt/data
unmount_store
take_away d1 d2
bring_back d3 d4
mount_store -o degraded d3
write_at "$changed" 100 3 mnt/data
unmount_store
bring_back d1 d2

mount_store -o discard=3:4 d1
evenfsctl wait mnt
assert_logged 1 'node 3 .*(discarded|resynced)'
assert_unreadable "$changed"
expect 4 '' evenfsctl scrub --json mnt
assert_json ".lost_ranges == [{offset: $changed, length: $EXTENT}]"

write_at "$changed" $EXTENT 4 original mnt/data
assert_whole
