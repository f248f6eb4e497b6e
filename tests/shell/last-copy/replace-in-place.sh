#!/bin/bash
# A node has lost both of its records, and has the last good copies of some blocks. Replacing it
# with its own directory keeps those, and does not believe the copies that it has missed writes to.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 3 2
unmount_store
spoil_shared d1 d3 flip 5000
make_data d3/manifest 300K
make_data d3/state 300K

mount_store d1
expect 3 'node 3: .*damaged' evenfsctl status mnt
write_at $(($(extent_on_both d2 d3) * EXTENT)) $BLOCK 2 original mnt/data
expect 0 'Replaced node 3' evenfsctl replace mnt 3 d3
assert_status '.last_job.lost_blocks == 0'
assert_data original
scrub_leftovers
assert_whole
