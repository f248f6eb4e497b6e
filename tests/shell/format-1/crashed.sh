#!/bin/bash
# A format-1 store that lost its power in mid-write recovers, and is format 2 from then on.
# shellcheck source=tests/shell/lib/format-1.sh
source "$(dirname "$0")/../lib/format-1.sh"

unpack crashed
assert_status .unclean d1
before=$(snapshot d?)
mount_store -o ro d1
cp mnt/data seen
unmount_store
assert_equal "$(snapshot d?)" "$before" "the nodes after a read-only mount"
assert_reads_in_place seen

mount_store d1
assert_format 2 d?
assert_logged 1 'extent 3 .*anew'
assert_data seen
adopt_outcome
assert_whole
unmount_store

# Whichever holder is late, it ends up agreeing with the others.
for late in d{2,3,4}; do
    unpack crashed
    take_away "$late"
    mount_store d1
    remount_store d1
    bring_back "$late"
    evenfsctl wait mnt
    poll is_healthy
    adopt_outcome
    assert_whole
    unmount_store
    assert_format 2 d?
done
