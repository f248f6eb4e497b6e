#!/bin/bash
# Reads turn to another holder long before the timeout, also for an extent whose writer waits for
# the disk that hangs. That costs the node nothing.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

freezable_disk d2
timed_store 3

hold_calls 'read */d1/subfiles/*'
assert_data original
are_held 1
# Only the third holder is left.
hold_calls 'read */d3/subfiles/*'
assert_data original
release_calls

remount_store -o timeout=$TIMEOUT d1
freeze d2
assert_data original
cmp original mnt/data
thaw d2

remount_store -o timeout=$TIMEOUT d1
hold_calls '* */d1/subfiles/*'
begin_writing 0 $BLOCK 2
poll are_held 1
assert_range $BLOCK $((MiB - BLOCK))
not has_ended
release_calls
await_end 0

assert_logged 0 'has failed'
assert_whole
