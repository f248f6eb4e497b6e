#!/bin/bash
# A disk answers every call within the timeout, but so slowly that one write takes longer. It is
# dropped like one that hangs.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

timed_store 2
hold_ticks

hold_calls 'write */d2/subfiles/*'
begin_writing 0 $BLOCK 2
poll are_held 1
pass_time $((TIMEOUT * 6 / 10))
node_is 2 ok
# The data, and then its checksum.
step_calls
poll are_held 1
pass_time $((TIMEOUT * 6 / 10))
await_end 0
await_drop 2

release_calls
release_ticks
evenfsctl wait mnt
assert_whole
