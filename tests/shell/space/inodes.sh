#!/bin/bash
# Room counts inodes: in status, in statfs and in a job's check for space.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

# few_inodes DIR COUNT
few_inodes() {
    mkdir "$1"
    mount -t tmpfs -o "size=64M,nr_inodes=$2,mode=755" tmpfs "$1"
}

few_inodes d1 40
few_inodes d2 40
few_inodes d3 12
create_store 2
mount_store

assert_status ".free_bytes > 30 * $EXTENT and all(., .nodes[]; .free_bytes < 40 * $EXTENT)"
room=$(jq .free_bytes status.json)
assert_equal "$(($(stat -f -c '%a * %S' mnt)))" "$room" "the room that statfs shows"
fill_store "$room"
assert_status '.free_bytes == 0'

expect 1 'would not fit.*node 1' evenfsctl replace --dry-run mnt 1 d3
expect 1 'd3.* needs [0-9]+ inodes and has [0-9]+ free' evenfsctl replace mnt 1 d3
assert_empty d3
assert_whole
