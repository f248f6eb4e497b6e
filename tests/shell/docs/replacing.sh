#!/bin/bash
# The recipe for replacing a disk works as written.
# shellcheck source=tests/shell/lib/docs.sh
source "$(dirname "$0")/../lib/docs.sh"

requires xfs_io
page=docs/replacing.md
set_up_as_in_readme

xfs_io -x -c shutdown /srv/d3
store_original
poll status_is '.nodes[2].state != "ok"' /mnt/store
# The daemon lets go of a failed disk at its next tick.
find_daemon
poll not holds_open /srv/d3
rm /dev/sdY

follow $page 'Find the disk' 3
grep -q 'evenfsctl replace /mnt/store 3' stdout

follow $page "Put a new disk in a dead one's place"
assert_nodes /srv/d{1,2,3,4}

follow $page 'Remove a disk'
not grep d4 /etc/fstab

follow $page 'Check the result'
echo 'Swap a disk' >>replacing.md.followed # by swapping.sh
assert_followed $page

shut_down
systemctl start /srv/d{1,2,3} /mnt/store /mnt/files
assert_nodes /srv/d{1,2,3}
