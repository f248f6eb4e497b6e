#!/bin/bash
# A cancelled job leaves the store as it was, plus the writes made meanwhile, and can start again.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

# cancel_job JOB...: at once, halfway, and when it is paused.
cancel_job() {
    local before start
    before=$(list_names_and_inodes)
    for start in start_held hold_midway stop_midway; do
        "$start" "$@"
        write_at $((RANDOM * 30)) 2000000 "$RANDOM" original mnt/data
        expect 0 'was cancelled' evenfsctl cancel mnt
        assert_equal "$(list_names_and_inodes)" "$before" "the copies"
        assert_empty d5
    done
    assert_status '.last_job.outcome == "cancelled"'
    assert_whole
}

RANDOM=1
meddle
create_store 4
mkdir d5
mount_store
fill_store 6M
cancel_job remove mnt d4
cancel_job add mnt d5
cancel_job replace mnt 2 d5

# A cancel holds through a crash.
stop_midway add mnt d5
evenfsctl cancel mnt
crash_daemon
mount_store d1
assert_whole

evenfsctl add mnt d5
expect 1 'no job' evenfsctl cancel mnt
assert_whole 1 2 3 4 5
