#!/bin/bash
# A copy that is known to be rotten is not taken for a torn write while the good one is away.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

meddle
idle_store 3 2
extent=$(extent_on_both d1 d2)
flip 0 "$(copy_on d1 "$extent")"
expect 3 '1 damaged block' evenfsctl scrub --dry-run mnt
unmount_store
take_away d2

mount_store d1
hold_ticks
write_at $((extent * EXTENT + BLOCK)) $BLOCK 2 original mnt/data
crash_daemon
release_ticks
mount_store d1
assert_unreadable $((extent * EXTENT))

bring_back d2
evenfsctl wait mnt
assert_data original
