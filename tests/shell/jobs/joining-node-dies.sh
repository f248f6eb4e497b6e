#!/bin/bash
# The joining node dies, mounted or between mounts. The job rolls back, and says why.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

meddle
create_store 4
mount_store
fill_store 6M

mkdir d5
hold_midway add mnt d5
evenfsctl wait mnt >waited 2>&1 &
poll grep -s '^adding: ' waited
take_away d5
write_at 100001 500000 2 original mnt/data
release_job
wait $! && fail "the addition succeeded"
grep -E 'rolled back: .*node 5' waited
assert_logged 1 'rolled back'
assert_whole

mkdir d6
hold_midway replace mnt 2 d6
crash_daemon
rm -r d6
mount_store d1
poll status_is '.last_job | .kind == "replace" and .outcome == "rolled_back"'
assert_whole
