#!/bin/bash
# Recovery visits only what was in flight, prefers a copy that verifies, and where none does takes
# one and says so. A read-only mount and export choose the same, and write nothing.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

create_store 3
mount_store
fill_store 256K
write_at $((1 * GiB)) $EXTENT 2 mnt/data
remount_store
write_unsynced 0 $((4 * EXTENT)) 3 original
crash_daemon
assert_status .unclean d1

flip 100 d{1,2}/subfiles/W.000000000 d{2,3}/subfiles/W.000000001
flip 100 d{1,2,3}/subfiles/W.000000002
flip $((2 * EXTENT + 100)) original
far=d1/subfiles/W.000016384
flip 100 "$far"
before=$(snapshot d*)

mount_store -o ro d1
assert_range 0 $((4 * EXTENT))
unmount_store
evenfsctl export d1 exported || (($? == 3))
cmp -n $((4 * EXTENT)) original exported
assert_equal "$(snapshot d*)" "$before" "the nodes after they were only read"

mount_store d1
assert_logged 1 'anew'
for copy in d*/subfiles/W.00000000?; do
    copy_is_right "$copy" || fail "$copy was not made to agree"
done
not cmp -s "$far" "${far/d1/d2}"
assert_range 0 $((4 * EXTENT))
expect 3 '' evenfsctl scrub --json mnt
assert_json '.repaired_blocks == 1 and .lost_blocks == 0'
