#!/bin/bash
# One disk refuses a writeback, and Linux forgets the bytes before the daemon has synced. That copy
# is old and verifies, but neither a read nor a write to part of the block believes it.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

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

hold_ticks
write_and_fall_back d1 2 {0..3}
assert_data original
assert_mended

hold_ticks
write_and_fall_back d2 3 {0..3}
for extent in {0..3}; do
    write_through writer $((extent * EXTENT + 512)) 512 4 original
done
assert_mended
tell writer ok close
