#!/bin/bash
# Mounting read-write needs more than half of the nodes, and fewer than r missing.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

# Half is too few, although every byte is there.
idle_store 4
unmount_store
take_away d3 d4
mount_fails '-o ro.*-o degraded' d1
mount_store -o ro d1
assert_logged 1 'may be old'
assert_data original
remount_store -o degraded d1
assert_logged 1 'may be old'
write_at 100001 500000 2 original mnt/data
unmount_store

# One more is enough, and the half that was only away is no rival.
bring_back d3
mount_store d3
assert_data original
bring_back d4
assert_whole
unmount_store

# A majority is too few when some bytes have no holder in it.
rm -r d?
create_store 5 2
mount_store
fill_store 2M
unmount_store
lost=$(extent_on_both d4 d5)
kept=$(extents_on d1 | sed -n 1p)
take_away d4 d5
mount_fails '-o ro.*-o degraded' d1
mount_store -o degraded d1
assert_unreadable $((lost * EXTENT))
assert_range $((kept * EXTENT)) $EXTENT
expect 4 'cannot be read' evenfsctl status mnt
bring_back d4 d5
assert_whole
