#!/bin/bash
# The half that is discarded had crashed, so all of the region that it was writing counts as
# changed. What only that half holds there gives EIO, and the other regions are whole.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

readonly REGION=$((64 * MiB))

create_store 5 2
mount_store
fill_store 2M
write_at $((2 * REGION)) $((2 * MiB)) 2 original mnt/data
unmount_store
shared=$(($(extent_on_both d2 d5) * EXTENT))
mapfile -t theirs < <(extents_on_both d4 d5)
((theirs[0] * EXTENT < REGION && theirs[-1] * EXTENT > REGION)) ||
    fail "d4 and d5 do not share extents in both regions"

take_away d1 d2 d3
mount_store -o degraded d5
write_at "$shared" $BLOCK 3 mnt/data
crash_daemon
take_away d4 d5
bring_back d1 d2 d3
mount_store -o degraded d2
write_at $((shared + 2 * BLOCK)) $BLOCK 4 original mnt/data
unmount_store
bring_back d4 d5

mount_store -o discard=4:5 d2
assert_unreadable $((theirs[0] * EXTENT))
assert_range "$shared" $EXTENT
assert_range $((2 * REGION)) $((2 * MiB))
