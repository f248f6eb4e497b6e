#!/bin/bash
# The recipe for growing works as written.
# shellcheck source=tests/shell/lib/docs.sh
source "$(dirname "$0")/../lib/docs.sh"

page=docs/growing.md
set_up_as_in_readme

follow $page 'Add a disk'
assert_nodes /srv/d{1,2,3,4,5}

follow $page 'Use disks of different sizes'
follow $page 'After a disk has grown'
assert_status '.shares == "size"' /mnt/store

plug_disks sdU
follow $page 'Keep copies apart'
assert_status '[.nodes[].zone[-1:]] == ["a", "a", "b", "b", "c", "c"]' /mnt/store
follow $page 'Take nodes out of a zone'
assert_status '[.nodes[4:][].zone] == [null, null]' /mnt/store

follow $page 'Change the number of copies'
grep 'from 4 copies to 3, and gives up protection' stdout
assert_nodes /srv/d{1..6}

follow $page 'Enlarge the file and its filesystem'
(($(stat --file-system --format '%b * %S' /mnt/files) > 115 * GiB)) || fail "ext4 has not grown"
assert_followed $page

shut_down
mount -a
assert_nodes /srv/d{1..6}
