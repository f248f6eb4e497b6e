#!/bin/bash
# After a disk is swapped, the seat's own directory replaces it. Another node's never does.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 4
refuses 1 'd2' evenfsctl replace mnt 2 d2
refuses 1 'd3' evenfsctl replace mnt 2 d3

take_away d2
mkdir -p d2/lost+found
write_at 100001 500000 2 original mnt/data
expect 3 'evenfsctl replace' evenfsctl status mnt
expect 0 'Replaced node 2' evenfsctl replace mnt d2 d2
not grep -q unplugged stdout
remount_store d2
assert_whole

# The old disk has no way back.
unmount_store
mount_fails 'away/d2.*(removed|replaced)' away/d2
