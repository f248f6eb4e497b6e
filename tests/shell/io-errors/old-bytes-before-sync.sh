#!/bin/bash
# One disk refuses a writeback, and Linux forgets the bytes before the daemon has synced. That copy
# is old and verifies, but neither a read nor a write to part of the block believes it.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

# fall_back DIR SEED: overwrites a block in each of four extents, and leaves DIR with the old ones.
fall_back() {
    local extent copy
    hold_ticks
    # This puts the region in flight, so that the next writes need no record of their own.
    write_at $((9 * EXTENT)) $BLOCK "$2" original mnt/data
    refuse_writes "$1"
    for extent in {0..3}; do
        write_through writer $((extent * EXTENT)) $BLOCK "$2" original
    done
    fail_writeback "$1"/subfiles/W.00000000[0-3]
    accept_writes "$1"
    for copy in "$1"/subfiles/W.00000000[0-3]; do
        poll has_fallen_back "$copy"
    done
}

has_fallen_back() {
    xfs_io -r -c 'fadvise -d 0 1m' "$1"
    not copy_is_right "$1"
}

assert_mended() {
    tell writer ok fsync
    release_ticks
    assert_whole
}

meddle
flaky_disk d1
flaky_disk d2
idle_store 2
open_descriptor writer

fall_back d1 2
assert_data original
assert_mended

fall_back d2 3
for extent in {0..3}; do
    write_through writer $((extent * EXTENT + 512)) 512 4 original
done
assert_mended
tell writer ok close
