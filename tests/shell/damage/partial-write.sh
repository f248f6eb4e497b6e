#!/bin/bash
# A write, a punch or a truncate that covers part of a damaged block does not spread the damage.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 5
unmount_store
for ((extent = 0; extent < 15; extent++)); do
    find_copies "$extent"
    damage "${damages[extent % 5]}" "${copies[extent % 3]}"
    damage "${damages[extent % 5]}" "${copies[(extent + 1) % 3]}"
done

mount_store d1
for ((extent = 0; extent < 14; extent += 2)); do
    edit "pwrite -q $((extent * EXTENT + 6000)) 10" "fpunch $(((extent + 1) * EXTENT + 6000)) 10"
done
edit "truncate $((14 * EXTENT + 6000))" "truncate $MiB" fsync
assert_data original
scrub_leftovers
assert_whole
