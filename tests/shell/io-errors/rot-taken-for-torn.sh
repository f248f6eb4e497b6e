#!/bin/bash
# No crash: one node of a mirror is away, and the other fails a sync. Rot beside the block that was
# being written, in its extent and the next, never becomes the file's bytes.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

flaky_disk d1
idle_store 2
take_away d2
poll node_is 2 missing
flip $((5 * BLOCK)) d1/subfiles/W.00000000[34]

open_descriptor writer
lose_write $((3 * EXTENT)) 2 'Input/output error' d1
accept_writes d1
poll not node_is 1 failed
write_at $((3 * EXTENT)) $BLOCK 2 original mnt/data
tell writer '.*' close
assert_never_wrong
assert_equal "$refused" 2 "the number of blocks that give EIO"

bring_back d2
evenfsctl wait mnt
assert_data original
scrub_leftovers
assert_whole
