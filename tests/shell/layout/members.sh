#!/bin/bash
# With shares by size, nodes come and go with no more moved than need be, and a job that refits the
# others says so.
# shellcheck source=tests/shell/lib/layout.sh
source "$(dirname "$0")/../lib/layout.sh"

# assert_moved_only gained|lost DIR: no other node has, since ./before.
assert_moved_only() {
    local side=-13
    [[ $1 == gained ]] || side=-23
    assert_equal "$(list_copies | comm $side before - | cut -d ' ' -f 2 | sort -u)" "$2" "who $1"
    list_copies >before
}

sized_disks 40M 48M 56M 64M 80M 100M 200M 6M 40M
create_store 5 3 64K --shares size
mount_store
fill_store 32M
list_copies >before

held=$(($(count_copies d2) * EXTENT))
expect 0 '' evenfsctl remove --json mnt d2
assert_json ".moved_bytes == $held and .load < 0.65 and .optimal_load == 0.5 and (.refitted | not)"
assert_moved_only lost d2
assert_sound 3

# The same disk again needs nothing of the others but its share.
expect 0 'Added node 2' evenfsctl add mnt d2
not grep refit stdout
assert_moved_only gained d2

expect 0 'A refit would give' evenfsctl replace mnt 1 d6
not grep refits stdout
assert_moved_only gained d6
assert_sound 3

expect 0 "refits the other nodes' shares" evenfsctl add --dry-run mnt d7
expect 0 '' evenfsctl add --json mnt d7
grep "refits the other nodes' shares" stderr
assert_json '.refitted and .optimal_load == null and .room_bytes > 0.97 * .fitted_room_bytes'
assert_sound 3

# This one is too small for the share of the node that it replaces.
expect 0 "refits the other nodes' shares" evenfsctl replace mnt d4 d8
assert_status '.nodes[3].target_share < 0.06'
assert_sound 3

# A node that is dead passes its share on like any other.
list_copies >before
rm -r d3/*
poll node_is 3 missing
expect 0 '' evenfsctl replace --json mnt 3 d9
assert_moved_only gained d9
assert_sound 3
