#!/bin/bash
# A repair makes a write durable on d1 alone, d2 loses it, and fsync succeeds. A second write is
# lost with d1. That gives d2's old bytes no vote: the block waits for d1, and is as synced.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

meddle
flaky_disk d1
flaky_disk d2
create_store 2
mount_store
fill_store $BLOCK
edit "truncate $((16 * EXTENT))"
hold_ticks
open_descriptor writer

write_and_fall_back d1 2 0
# The first meets the failure, and the second has it repaired.
tell writer ok punch $((2 * BLOCK)) $BLOCK
tell writer ok punch $((2 * BLOCK)) $BLOCK
break_disk d2
tell writer ok fsync

write_through writer 0 $BLOCK 3
break_disk d1
tell writer 'Input/output error' fsync
tell writer '.*' close
release_ticks

replug_disk d2
poll has_logged 'node 2 .*is back'
assert_unreadable 0
replug_disk d1
assert_whole
