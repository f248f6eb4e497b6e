#!/bin/bash
# A disk hangs while nobody uses the file. The daemon finds out by itself, and takes the node back
# by itself when it wakes.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

freezable_disk d2
timed_store 3

has_been_dropped() {
    has_logged 'node 2 .*has failed: it timed out' && return
    # No status here, which would do the daemon's looking for it.
    tick 1
    pass_time $((TIMEOUT / 4))
    return 1
}

hold_ticks
freeze d2
poll has_been_dropped
release_ticks
assert_status '[.nodes[].state] == ["ok", "failed", "ok"]'
write_at 0 $MiB 2 original mnt/data

thaw d2
poll has_logged 'node 2 .*is back'
assert_whole
