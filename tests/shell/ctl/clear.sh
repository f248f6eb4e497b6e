#!/bin/bash
# clear zeroes the error counts for good, and hides no damage.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 3
expect 0 'No node had any errors' evenfsctl clear mnt
flip 5000 "$(copy_on d2 0)" "$(copy_on d2 1)"
expect 3 '' evenfsctl scrub --dry-run mnt

remount_store -o ro d1
expect 1 'mounted read-only' evenfsctl clear mnt
remount_store -o allow_other d1
admit_user
expect 1 'only root or the user who mounted' as_user evenfsctl clear mnt
assert_status '.nodes[1].checksum_errors == 2'

expect 0 'Cleared the errors of node 2: 0 read, 0 write, 2 checksum' evenfsctl clear mnt
grep "still 'degraded'" stdout
crash_daemon
assert_status '.damaged_blocks == 2 and all(.nodes[]; .checksum_errors == 0)' d1
expect 1 'looks like a node' evenfsctl clear d1
