#!/bin/bash
# Starting, pausing, resuming, cancelling and waiting, and when a disk may be unplugged.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

# follow ARGUMENT...: runs evenfsctl in the background, until it has shown some progress.
follow() {
    : >follower.err # or the last one's lines could be taken for this one's
    evenfsctl "$@" >follower.out 2>follower.err &
    follower=$!
    poll grep -E '^removing: .*% of' follower.err
}

# ends STATUS PATTERN: as `expect`, for the command that `follow` started.
ends() {
    local status=0
    wait "$follower" || status=$?
    cat follower.out follower.err
    assert_equal "$status" "$1" "the exit status"
    grep -Eq "$2" follower.out follower.err || fail "it did not say /$2/"
    ((status == 0)) || not grep unplug follower.out follower.err
}

meddle
idle_store 5
expect 0 'No job is open' evenfsctl wait mnt
expect 0 '' evenfsctl wait --json mnt
assert_json '.nodes_before == 5 and .nodes_after == 5 and .moved_bytes == 0 and .load == null'
for command in pause resume cancel; do
    expect 1 '[Nn]o job' evenfsctl "$command" mnt
done

follow remove --rate 1 mnt d5
not grep $'[\r\e]' follower.err
kill -INT "$follower"
ends 130 'evenfsctl cancel mnt'
assert_status '.job.state == "running" and .job.rate == 1 and .nodes[4].state == "leaving"'

follow wait --json mnt
expect 0 'was cancelled' evenfsctl cancel mnt
check_layout original
ends 1 'removal of node 5 was cancelled'
assert_json '.outcome == "cancelled"' follower.out
expect 0 'was cancelled' evenfsctl wait mnt

fill_store 4M
expect 0 'evenfsctl wait mnt' start_held remove mnt d5
not grep unplug stdout
expect 0 'is paused' evenfsctl pause mnt
expect 0 'evenfsctl resume mnt' evenfsctl status mnt
follow wait mnt
grep paused follower.err
expect 0 'is running' evenfsctl resume mnt
release_job
ends 0 "$PWD/d5 has left the store, and can now be unplugged"
grep 'filesystem still holds nodes 1, 2, 3 and 4' follower.out
assert_equal "$(ls -A d5)" ''

expect 0 '' evenfsctl wait --json mnt
assert_json '.outcome == "done" and .nodes_after == 4 and .load < 1 and .optimal_load == 0.5'
assert_data original
