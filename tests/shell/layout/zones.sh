#!/bin/bash
# Zones keep copies apart, last through every job, and leave the paper's layout when they are
# cleared.
# shellcheck source=tests/shell/lib/layout.sh
source "$(dirname "$0")/../lib/layout.sh"

create_store 5
mkdir d6 d7
mount_store
fill_store 8M
assert_status 'all(.nodes[]; has("zone") and .zone == null)'
assert_equal "$(most_copies_in d1 d2)" 2

expect 0 "puts the nodes in the zone 'shelf a'" evenfsctl zone mnt 'shelf a' d1 2
grep 'Set the zone of nodes 1 and 2' stdout
expect 0 '' evenfsctl zone --json mnt b d3 d4
assert_json '.kind == "zone" and .seats == [3, 4] and .outcome == "done" and .load < 1'
assert_equal "$(most_copies_in d1 d2) $(most_copies_in d3 d4) $(count_copies d5)" '1 1 128'
assert_sound 3

expect 0 "puts the node in the zone 'b'" evenfsctl add --zone b mnt d6
evenfsctl replace mnt 1 d7
zones='[.nodes[].zone] == ["shelf a", "shelf a", "b", "b", null, "b"]'
assert_status "$zones"
assert_equal "$(most_copies_in d7 d2) $(most_copies_in d3 d4 d6)" '1 1'
assert_sound 3
unmount_store
assert_status "$zones" d2
assert_placed d2
evenfsctl export d5 copy || (($? == 3))
cmp original copy
mount_store d2

# With fewer zones than copies, none has them all.
expect 0 'to losing .* 1 zone' evenfsctl remove mnt 5
assert_equal "$(most_copies_in d7 d2) $(most_copies_in d3 d4 d6)" '2 2'
assert_sound 3

# A vacant seat forgets its zone.
evenfsctl remove mnt 6
evenfsctl add mnt d5 d6
assert_status '[.nodes[4:][].zone] == [null, null]'

expect 0 'leaves the nodes in no zone' evenfsctl zone mnt '' 1 2 3 4
assert_status 'all(.nodes[]; .zone == null)'
assert_whole 1=d7 2 3 4 5 6
