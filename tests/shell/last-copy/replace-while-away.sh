#!/bin/bash
# The disk to be replaced is unplugged, and has the last copies of some extents, since the others'
# files are gone. Only --accept-loss gives those up.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

start_replacing() {
    rm -rf d? away
    create_store 3 2
    mkdir d4
    mount_store
    fill_store 1M
    unmount_store
    mapfile -t shared < <(extents_on_both d1 d2)
    spoil_shared d1 d2 rm
    take_away d2
    mount_store d1
    expect 1 'paused: node 2 .*--accept-loss' evenfsctl replace mnt 2 d4
    assert_status ".unreachable_bytes == ${#shared[@]} * $EXTENT"
}

start_replacing
expect 0 'was cancelled' evenfsctl cancel mnt
bring_back d2
evenfsctl wait mnt
assert_data original
scrub_leftovers
assert_whole
assert_empty d4
unmount_store

start_replacing
evenfsctl resume --accept-loss mnt
poll status_is '.job == null'
expect 4 'Scrub, in case read errors have passed' evenfsctl status mnt
tr -s ' \n' ' ' <stdout | grep -q 'write the lost ranges again'
assert_status ".last_job.outcome == \"done\" and .lost_bytes == ${#shared[@]} * $EXTENT"
assert_never_wrong
assert_equal "$refused" $((${#shared[@]} * EXTENT / BLOCK)) "the number of blocks that give EIO"
fill_store 1M
assert_whole 1 2=d4 3
