#!/bin/bash
# Every disk refuses a write, and the writer hears of it at its close. The log says where it was.
# Those who open the file afterwards close it without an error, although nobody has called fsync.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

meddle
flaky_disk d1
flaky_disk d2
idle_store 2
cp original attempted

hold_ticks
open_descriptor writer
# This puts the region in flight, so that the next write needs no record of its own.
write_at 0 $BLOCK 2 original attempted mnt/data
refuse_writes d1 d2
write_through writer $((2 * EXTENT)) $BLOCK 3 attempted
tell writer 'Input/output error' close
accept_writes d1 d2
release_ticks
poll is_healthy

for seed in 4 5; do
    write_at $((5 * EXTENT)) $BLOCK $seed original attempted mnt/data
done
poll has_logged "unsynced writes to 1 block, from byte $((2 * EXTENT)), .* may be lost"
adopt_old_or_new
assert_whole
