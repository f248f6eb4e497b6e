#!/bin/bash
# A node restored from an old backup is resynced by itself, and its old bytes are never served.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

restore() {
    unmount_store
    rm -r d2
    cp -a "$1" d2
    mount_store -o ro d2
    assert_status '.nodes[1].state == "stale"'
    assert_data original
    remount_store d2
    assert_data original
}

idle_store 4
# One is taken with writes in flight, and one of a store at rest.
open_descriptor writer
write_through writer 0 100 2 original
cp -a d2 live
tell writer ok close
write_at 100001 800000 3 original mnt/data
restore live
assert_whole

unmount_store
cp -a d2 rested
mount_store d1
edit "pwrite -q 1 500000" "truncate 700000"
restore rested
assert_whole

# From before a job, so that it holds other extents under other names.
mkdir d5
evenfsctl add mnt d5
restore rested
assert_whole 1 2 3 4 5
