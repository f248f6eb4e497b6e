#!/bin/bash
# A write hangs, its node is dropped, and the block is written again. Until that write has landed
# the node stays locked and out, although its disk answers all else. So it lands on no newer bytes.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

# hang_in_write: leaves d2 dropped, with an outdated write to the first block on its way.
hang_in_write() {
    hold_calls 'write */d2/subfiles/*.000000000 0'
    begin_writing 0 $BLOCK $((++seed))
    poll are_held 1
    pass_timeout
    await_end 0
    await_drop 2
    cp original late
    write_at 0 $BLOCK $((++seed)) original mnt/data
}

assert_kept_out() {
    tick 20
    release_ticks
    node_is 2 failed
    is_locked d2
}

timed_store 3
seed=1

hang_in_write
assert_kept_out
# With no tick to let the node in, the write can be seen to land.
hold_ticks
release_calls
poll cmp -s -n $BLOCK late d2/subfiles/W.000000000
assert_data original
release_ticks
evenfsctl wait mnt
assert_whole

# Nor can the directory come back as a new node.
hang_in_write
quick_disks d4
evenfsctl replace mnt 2 d4
expect 1 'd2' evenfsctl add mnt d2
release_calls
poll not is_locked d2
assert_whole 1 2=d4 3
