#!/bin/bash
# A disk goes read-only under the daemon, and has the last good copies. Reads turn to it, and so
# does its removal.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

real_disk d4
idle_store 4
turn_read_only d4
write_at 1 100 2 original mnt/data
edit "pwrite -q $((EXTENT + 1)) 100" "pwrite -q $((2 * EXTENT + 1)) 100"
poll node_is 4 failed

# spoil_others OFFSET
spoil_others() {
    local node
    for node in d{1..3}; do
        spoil_shared "$node" d4 flip "$1"
    done
}

spoil_others 5000
assert_data original

spoil_others 9000
expect 0 '' evenfsctl remove --json mnt 4
assert_json '.outcome == "done" and .lost_blocks == 0'
assert_data original
scrub_leftovers
assert_whole 1 2 3
