#!/bin/bash
# A job has paused for a node. Straight after that is back, `wait` sees the job to its end.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

meddle
idle_store 3 2
unmount_store
spoil_shared d1 d3 flip 5000
take_away d3
mkdir d4
mount_store d1
expect 1 'paused: node 3 .* is absent' evenfsctl replace mnt 3 d4

# Without ticks it is `wait` that finds the node, and the job's worker has yet to hear of it.
hold_ticks
bring_back d3
expect 0 'Replaced node 3' evenfsctl wait mnt &
waiter=$!
poll has_logged 'node 3 .* is back'
poll status_is '.job.state != "paused"'
release_ticks
wait "$waiter"
not grep 'is absent, and may have' stdout stderr
assert_data original
scrub_leftovers
assert_whole 1 2 3=d4
