#!/bin/bash
# Damage does not spread through an XOR or a handover, and a leaving node gives up a last good copy.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

# Every copy that is wrong now was damaged before.
assert_no_new_damage() {
    local copy
    for copy in d*/subfiles/*; do
        copy_is_right "$copy" || [[ ${damaged[${copy%%/*} $((10#${copy##*.}))]-} ]] ||
            fail "the job made a wrong copy, $copy"
    done
}

# damage_copies EXTENT INDEX...
damage_copies() {
    local index
    find_copies "$1"
    for index in "${@:2}"; do
        damage "${damages[$1 % 5]}" "${copies[index]}"
        damaged[${copies[index]%%/*} $1]=yes
    done
}

create_store 5
mount_store
fill_store 2M
unmount_store
declare -A damaged
mapfile -t extents < <(extents_on d5)
for i in {0..9}; do
    damage_copies "${extents[i]}" $((i % 2))
done
for i in {10..14}; do
    damage_copies "${extents[i]}" 0 1
done

mount_store d1
expect 0 '' evenfsctl remove --json mnt d5
assert_json '.plain_extents > 0 and .lost_blocks == 0'
assert_no_new_damage
scrub_leftovers
assert_whole 1 2 3 4

unmount_store
damaged=()
for extent in {0..14}; do
    damage_copies "$extent" $((extent % 3)) $(((extent + 1) % 3))
done
mount_store d1
expect 0 '' evenfsctl add --json mnt d5
assert_json '.lost_blocks == 0'
assert_no_new_damage
scrub_leftovers
assert_whole
