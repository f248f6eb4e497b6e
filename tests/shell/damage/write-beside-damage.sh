#!/bin/bash
# The only copy in reach is spoiled throughout, and one block of it is written or punched. When the
# other holder is back, the neighbours are whole and the change is kept.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 2
unmount_store
for extent in "${!damages[@]}"; do
    damage "${damages[extent]}" "$(copy_on d1 "$extent")"
    damage "${damages[extent]}" "$(copy_on d1 $((extent + 5)))"
done
mount_store d1
take_away d2
poll node_is 2 missing
for extent in "${!damages[@]}"; do
    edit "pwrite -q $((extent * EXTENT + 3 * BLOCK)) $BLOCK" \
        "fpunch $(((extent + 5) * EXTENT + 3 * BLOCK)) $BLOCK"
done
assert_never_wrong
assert_status '.lost_bytes == .unreachable_bytes and .lost_bytes > 0'

bring_back d2
poll node_is 2 ok
assert_data original
scrub_leftovers
assert_whole
