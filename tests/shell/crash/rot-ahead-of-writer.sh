#!/bin/bash
# A writer runs from one region into the next, and the daemon is killed. Rot in the region after
# those, which nobody wrote to, is not taken for a torn write.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

readonly REGION=$((64 * MiB))

meddle
create_store 3 2
mount_store
write_at $((2 * REGION)) $MiB 1 original mnt/data
unmount_store
extent=$(extent_on_both d1 d3)
flip 5000 "$(copy_on d1 "$extent")"
take_away d3

mount_store d1
hold_ticks
write_at $((REGION - BLOCK)) $BLOCK 2 original mnt/data
write_at $REGION $BLOCK 3 original mnt/data
crash_daemon
release_ticks

mount_store d1
assert_unreadable $((extent * EXTENT + BLOCK))
bring_back d3
evenfsctl wait mnt
assert_data original
scrub_leftovers
assert_whole
