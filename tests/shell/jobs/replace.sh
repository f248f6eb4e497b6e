#!/bin/bash
# A new directory takes over a seat, alive or dead, and no other data moves.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

# replace_node SEAT OLD NEW
replace_node() {
    local before share
    before=$(snapshot d{1,3,5}/subfiles)
    status_is true
    share=$(jq ".nodes[] | select(.seat == $1).bytes" status.json)
    expect 0 '' evenfsctl replace --json mnt "$2" "$3"
    assert_json ".nodes_before == 5 and .nodes_after == 5 and .moved_bytes == $share"
    assert_equal "$(snapshot d{1,3,5}/subfiles)" "$before" "the other nodes' copies"
}

idle_store 5
mkdir alive dead
replace_node 2 d2 alive
assert_empty d2
assert_whole 1 2=alive 3 4 5

rm -r d4
replace_node 4 4 dead
remount_store dead
assert_whole 1 2=alive 3 4=dead 5
