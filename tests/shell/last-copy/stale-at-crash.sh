#!/bin/bash
# A holder is still catching up at a crash, and away at the next mount. Its copy is the last good
# one, so recovery waits for it, also over a second crash.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

meddle
idle_store 3 2
cold=$(extent_on_both d1 d2) hot=$(extent_on_both d2 d3)
unmount_store
cp -a d1 backup
mount_store
write_at $((hot * EXTENT)) $BLOCK 2 original mnt/data
unmount_store
cp -a backup/. d1

hold_calls "read */$(copy_on d2 "$cold") *"
mount_store -o timeout=$TIMEOUT d1
poll are_held 1
hold_ticks
write_at $((hot * EXTENT)) $BLOCK 3 original mnt/data
crash_daemon
rm "$sandbox"/meddler/holds/*
take_away d1
flip 0 "$(copy_on d2 "$cold")"

mount_store d2
assert_unreadable $((cold * EXTENT))
write_at $((hot * EXTENT)) $BLOCK 4 original mnt/data
crash_daemon
mount_store d2
assert_unreadable $((cold * EXTENT))

release_ticks
bring_back d1
evenfsctl wait mnt
assert_data original
expect 0 '' evenfsctl scrub mnt
