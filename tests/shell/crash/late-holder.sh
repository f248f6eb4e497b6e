#!/bin/bash
# After a crash one holder is late, and before it is back the others die. It has missed only what
# really differs: the rest of the region that was in flight can be read from it.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

create_store 5
mount_store
fill_store 6M
remount_store
alone=$(sort -n <(extents_on_both d1 d2) <(extents_on d5) | uniq -d | tail -n 1)
((alone * EXTENT >= MiB)) || fail "no extent past the first MiB is on d1, d2 and d5"

write_unsynced 5000 100 2 original
tell unsynced ok fsync
crash_daemon
take_away d5
mount_store d1
unmount_store

rm -r d1 d2
bring_back d5
mount_store d3
assert_range $MiB $((5 * MiB))
assert_never_wrong
evenfsctl wait mnt
expect 0 'Removed nodes 1 and 2' evenfsctl remove mnt 1 2
assert_whole 3 4 5
