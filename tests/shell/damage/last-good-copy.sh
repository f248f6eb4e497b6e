#!/bin/bash
# While one good copy of a block exists a read returns it, although no copy is good as a whole.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 5
unmount_store
for extent in "${!damages[@]}"; do
    find_copies "$extent"
    damage "${damages[extent]}" "${copies[extent % 3]}"
    damage "${damages[extent]}" "${copies[(extent + 1) % 3]}"
done
find_copies 7
for block in 0 1 2; do
    flip $((block * BLOCK)) "${copies[block]}" "${copies[(block + 1) % 3]}"
done

before=$(snapshot d*)
mount_store -o ro d1
assert_data original
unmount_store
assert_equal "$(snapshot d*)" "$before" "the nodes after a read-only mount"

mount_store d1
assert_data original
scrub_leftovers
assert_whole
