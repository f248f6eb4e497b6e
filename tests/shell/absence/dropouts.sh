#!/bin/bash
# Nodes that dropped out do not serve their old bytes unasked, although they hold the whole file.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 5 4
cp original old
take_away d4 d5
poll node_is 5 missing
write_at 0 $MiB 2 original mnt/data
sync mnt/data
crash_daemon

take_away d1 d2 d3
bring_back d4 d5
mount_fails '-o ro.*-o degraded' d4 d5
mount_store -o ro d4
assert_logged 1 'may be old'
expect 3 'may be old' evenfsctl status mnt
assert_data old
unmount_store

bring_back d1 d2 d3
mount_store d4
assert_data original
assert_whole
