#!/bin/bash
# A sync takes many times the timeout, but gets on from file to file. Its node is not dropped,
# whether the files are few and synced one by one, or many and synced with their filesystem.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

has_stopped_or_ended() {
    are_held 1 || has_ended
}

# sync_slowly EXTENTS: each file of d2 takes a quarter of the timeout.
sync_slowly() {
    local files=0
    write_through writer 0 $(($1 * EXTENT)) "$1" original
    hold_calls 'sync */d2/subfiles/*'
    hold_calls 'write-out */d2/subfiles/*'
    begin tell writer ok fsync
    while poll has_stopped_or_ended && ! has_ended; do
        pass_time $((TIMEOUT / 4))
        node_is 2 ok
        step_calls
        ((++files))
    done
    await_end 0
    ((files >= $1)) || fail "only $files files were waited for"
    release_calls
}

timed_store 2
hold_ticks
open_descriptor writer
sync_slowly 12
sync_slowly 50
tell writer ok close
release_ticks
assert_logged 0 'has failed'
assert_whole
