#!/bin/bash
# A disk dropped a write, so copies differ although each verifies: a scrub lets the majority win.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 5
mkdir old
for extent in 0 1 2; do
    find_copies "$extent"
    cp --parents "${copies[extent]}" old
    write_at $((extent * EXTENT + BLOCK)) $BLOCK 2 original mnt/data
done
unmount_store
cp -r old/* .

mount_store d1
expect 3 '' evenfsctl scrub --dry-run --json mnt
assert_json '.damaged_blocks == 3 and .lost_blocks == 0'
expect 3 '' evenfsctl scrub --json mnt
assert_json '.repaired_blocks == 3 and .lost_blocks == 0'
assert_whole
