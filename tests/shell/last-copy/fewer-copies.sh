#!/bin/bash
# A job that would leave fewer good copies is refused, and the last ones go only with --accept-loss.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 5 2
take_away d2
expect 1 'node 2' evenfsctl remove mnt d5
assert_status '.job == null and (.nodes | length) == 5'
assert_data original

lost=$(extent_on_both away/d2 d5)
kept=$(extents_on d1 | sed -n 1p)
take_away d5
expect 1 '--accept-loss' evenfsctl remove mnt 2 5
expect 4 '--accept-loss' evenfsctl status mnt
expect 0 '' evenfsctl remove --accept-loss --json mnt 2 5
assert_json '.nodes_after == 3 and .lost_blocks > 0'
assert_unreadable $((lost * EXTENT))
assert_range $((kept * EXTENT)) $EXTENT
expect 4 'cannot be read' evenfsctl status mnt

dd if=original of=mnt/data bs=1M conv=notrunc,fsync status=none
assert_whole 1 3 4
