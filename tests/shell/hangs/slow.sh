#!/bin/bash
# With the default timeout of 30 s, a disk that takes 15 s to spin up is waited for, time after
# time. One that takes 45 s is not.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

timed_store 2
remount_store d1

for seed in 2 3 4; do
    hold_calls '* */d2/*'
    begin_writing 0 $EXTENT $seed
    poll are_held 1
    pass_time 15
    node_is 2 ok
    not has_ended
    release_calls
    await_end 0
    # A tick waits for whatever else was asked meanwhile.
    tick 1
    release_ticks
done
assert_logged 0 'has failed'
assert_whole

hold_calls '* */d2/*'
begin_writing 0 $EXTENT 5
poll are_held 1
for _ in 1 2 3; do
    status_is true
    pass_time 15
done
await_end 0
assert_logged 1 'node 2 .*has failed: it timed out, with no answer in 30 s'
release_calls
evenfsctl wait mnt
assert_whole
