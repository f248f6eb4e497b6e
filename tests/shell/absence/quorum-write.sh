#!/bin/bash
# Writes go on with half of the nodes, fail with EROFS with fewer, and go on when one is back.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 4 4
take_away d3 d4
write_at 100001 500000 2 original mnt/data
sync mnt/data
assert_status '.health == "degraded" and (.no_quorum | not)'

take_away d2
poll status_is .no_quorum
expect 3 'writes fail' evenfsctl status mnt
for change in 'pwrite 0 1' 'truncate 5' 'fpunch 0 8192'; do
    expect 1 'Read-only file system' xfs_io -c "$change" mnt/data
done
assert_data original

bring_back d2
poll status_is '.no_quorum | not'
write_at 300001 500000 3 original mnt/data
sync mnt/data
crash_daemon

# Any majority has a node that knows what the other two missed.
take_away d1
bring_back d3 d4
mount_store d4
assert_data original
bring_back d1
assert_whole
