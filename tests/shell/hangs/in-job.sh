#!/bin/bash
# A disk hangs in the middle of a job. An addition whose new node hangs is rolled back. A
# replacement or a scrub goes on without the node that it was reading.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

# hang_in CALLS JOB...
hang_in() {
    hold_calls "$1"
    begin evenfsctl "${@:2}"
    poll are_held 1
    assert_status '.job.state == "running"'
    pass_timeout
}

timed_store 4
quick_disks d5 d6

hang_in 'write */d5/subfiles/*' add mnt d5
await_end 1
grep 'timed out' begun.out
assert_whole
release_calls

hang_in 'read */d1/subfiles/*' replace mnt 4 d6
await_end 0
await_drop 1
assert_data original
release_calls
evenfsctl wait mnt
assert_whole 1 2 3 4=d6

hang_in 'read */d2/subfiles/*' scrub mnt
poll has_ended
await_drop 2
assert_status '.last_scrub.lost_blocks == 0'
release_calls
evenfsctl wait mnt
assert_whole 1 2 3 4=d6
