#!/bin/bash
# A node's disk is not mounted, so its path is an empty directory: it is missing, and stays empty.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

small_disk disk 16M
mkdir d3
mount --bind disk d3
idle_store 4
unmount_store
umount d3

mount_fails 'd3.*is its disk mounted' d3
mount_store d1
expect 3 'node 3 is missing' evenfsctl status mnt
write_at 100001 500000 2 original mnt/data
expect 3 '' evenfsctl scrub mnt
assert_data original
remount_store
assert_empty d3
mount --bind disk d3
assert_whole

# The same when the disk goes from under a running daemon.
umount --lazy d3
write_at 300001 900000 3 original mnt/data
sync mnt/data
node_is 3 missing
unmount_store
assert_empty d3
mount --bind disk d3
mount_store d1
assert_whole
