#!/bin/bash
# A node vanishes while mounted. The file stays in use, the node is marked stale before a write is
# acknowledged, and it rejoins by itself.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 5
take_away d2
write_at 100001 500000 2 original mnt/data
sync mnt/data
assert_data original
expect 3 'node 2 is missing' evenfsctl status mnt
write_at 700001 500000 3 original mnt/data
sync mnt/data
assert_logged 1 'node 2.*missing'
crash_daemon

bring_back d2
mount_store -o ro d2
assert_status '.nodes[1].state == "stale"'
assert_data original
remount_store d2
assert_whole

# Found with nobody asking, and without a write to stumble over it.
take_away d4
poll has_logged 'node 4.*missing'
write_at 1 1000000 4 original mnt/data
bring_back d4
assert_whole
