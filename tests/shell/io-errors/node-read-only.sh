#!/bin/bash
# A disk goes read-only, as ext4 does after an error. The file stays in use, and the node catches
# up.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

real_disk d2
idle_store 4

turn_read_only d2
expect 1 'Read-only file system' touch d2/probe
write_at 100001 1000000 2 original mnt/data
sync mnt/data
assert_data original
expect 3 'node 2: .*Read-only file system' evenfsctl status mnt
assert_logged 1 'node 2.*Read-only file system'

# It can still be read, but what it holds is old.
crash_daemon
mount_store d2
assert_status '.health == "degraded" and .nodes[1].stale_bytes > 0'
assert_data original

unmount_store
replug_disk d2
mount_store d2
assert_whole
