#!/bin/bash
# A disk starts to give I/O errors. The file stays in use, the node is marked stale before a write
# is acknowledged, and it catches up when the disk is mounted afresh.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

for disk in d{1..3}; do real_disk "$disk"; done
idle_store 3

break_disk d2
assert_data original
write_at 100001 300000 2 original mnt/data
assert_data original
expect 3 'node 2: .*Input/output error' evenfsctl status mnt
assert_status '.nodes[1].state == "failed"'
sync mnt/data
write_at 700001 1000 3 original mnt/data
sync mnt/data
assert_logged 1 'node 2.*Input/output error'

crash_daemon
cut_power
mount_store -o ro d2
assert_status '.nodes[1] | .state == "stale" and .stale_bytes > 0'
assert_data original
remount_store d2
assert_whole

# The daemon lets go of a failed disk, and takes it back without a new mount.
break_disk d3
write_at 200001 300000 4 original mnt/data
sync mnt/data
replug_disk d3
assert_whole
