#!/bin/bash
# The recipe for growing works as written.
# shellcheck source=tests/shell/lib/docs.sh
source "$(dirname "$0")/../lib/docs.sh"

page=docs/growing.md
set_up_as_in_readme

follow $page 'Add a disk'
assert_nodes /srv/d{1,2,3,4,5}

follow $page 'Enlarge the file and its filesystem'
(($(stat --file-system --format '%b * %S' /mnt/files) > 115 * GiB)) || fail "ext4 has not grown"
assert_followed $page

shut_down
systemctl start /srv/d{1,2,3,4,5} /mnt/store /mnt/files
assert_nodes /srv/d{1,2,3,4,5}
