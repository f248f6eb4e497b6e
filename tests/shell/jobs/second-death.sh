#!/bin/bash
# A second node dies during a removal at r=3. Nothing is lost, and the job says how it ended.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

# The first is healthy, and worth more now than it was: the job rolls back.
meddle
create_store 5
mount_store
fill_store 3M
stop_midway remove mnt d5
take_away d2
write_at 100001 500000 2 original mnt/data
evenfsctl resume mnt || true
poll status_is '.job == null'
assert_status '.last_job | .outcome == "rolled_back" and (.reason | test("node 2"))'
expect 3 'rolled back' evenfsctl status mnt
assert_logged 1 'rolled back'
assert_data original
bring_back d2
assert_whole

# The first is dead too, so that some extents are down to one copy.
rm -r d5
stop_midway remove mnt 5
rm -r d2
write_at 300001 500000 3 original mnt/data
evenfsctl resume mnt
expect 0 'Removed node 5' evenfsctl wait mnt
assert_data original
expect 0 'Removed node 2' evenfsctl remove mnt 2
assert_whole 1 3 4
