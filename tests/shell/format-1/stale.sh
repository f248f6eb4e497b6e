#!/bin/bash
# A node that format 1 knew to be stale is not believed, and catches up in format 2.
# shellcheck source=tests/shell/lib/format-1.sh
source "$(dirname "$0")/../lib/format-1.sh"

unpack stale
assert_status '.nodes[1] | .state == "stale" and .stale_bytes > 0' d1
assert_reads_in_place original
mount_store d2
assert_data original
evenfsctl wait mnt
assert_whole
assert_format 2 d?
unmount_store

# Its old bytes are no answer, even when the others have none.
unpack stale
extent=$(extents_on d2 | grep -x -m 1 '[23]')
find_copies "$extent"
for copy in "${copies[@]}"; do
    [[ $copy == d2/* ]] || flip 0 "$copy"
done
mount_store d2
assert_unreadable $((extent * EXTENT))
write_at $((extent * EXTENT)) $BLOCK 2 original mnt/data
assert_whole
