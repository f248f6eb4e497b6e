#!/bin/bash
# One disk refuses the writeback of a write into a hole, and Linux forgets the bytes before the
# daemon has synced. SEEK_DATA finds the block all the same.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

meddle
flaky_disk d1
flaky_disk d2
idle_store 2
open_descriptor writer

for node in d1 d2; do
    hold_ticks
    for extent in {0..3}; do
        edit "fpunch $((extent * EXTENT)) $((2 * BLOCK))"
    done
    write_and_fall_back $node 2 {0..3}
    for extent in {0..3}; do
        assert_equal "$(xfs_io -r -c "seek -d $((extent * EXTENT))" mnt/data | tail -n 1)" \
            "DATA	$((extent * EXTENT))" "the first data of extent $extent"
    done
    tell writer ok fsync
    release_ticks
    assert_whole
done
tell writer ok close
