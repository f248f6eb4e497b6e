#!/bin/bash
# At K = r a node cannot be removed, but it can be replaced, alive or dead.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 2
mkdir d3 d4
expect 1 'evenfsctl replace' evenfsctl remove mnt d2
expect 0 'Replaced node 2' evenfsctl replace mnt d2 d3
assert_whole 1 2=d3
assert_empty d2

rm -r d1
write_at 100001 500000 2 original mnt/data
expect 0 'Replaced node 1' evenfsctl replace mnt 1 d4
remount_store d4
assert_whole 1=d4 2=d3

# A mirror of two that starts with one disk has no majority.
unmount_store
rm -r d3
mount_store -o degraded d4
evenfsctl replace mnt 2 d2
remount_store d2
assert_whole 1=d4 2
