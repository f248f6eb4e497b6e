#!/bin/bash
# A copy is flipped, cut short, zeroed, deleted or swapped: the read is right, and repairs it.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 5
declare -A repaired

# A read needs only one of the three copies, so each takes its turn.
for holder in 0 1 2; do
    unmount_store
    damaged=()
    for extent in "${!damages[@]}"; do
        find_copies "$extent"
        damaged+=("${copies[holder]}")
        damage "${damages[extent]}" "${copies[holder]}"
    done
    mount_store d1
    assert_data original

    for extent in "${!damages[@]}"; do
        copy_is_right "${damaged[extent]}" || continue
        repaired[${damages[extent]}]=yes
        assert_logged 1 "${damaged[extent]%%/*}.*extent $extent:"
    done
    scrub_leftovers
    assert_whole
done
for how in "${damages[@]}"; do
    [[ ${repaired[$how]-} ]] || fail "no read repaired a $how copy"
done
assert_status '[.nodes[] | .checksum_errors + .read_errors] | add >= 15'
