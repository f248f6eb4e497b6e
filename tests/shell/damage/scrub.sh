#!/bin/bash
# A scrub checks every copy of every block and repairs what it finds; with --dry-run it only
# reports.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 5
expect 0 '' evenfsctl scrub --json mnt
assert_json '.checked_bytes == 3 * 1048576 and .repaired_blocks == 0 and .lost_blocks == 0'

# Behind the back of a daemon that has just had every copy open.
for extent in "${!damages[@]}"; do
    find_copies "$extent"
    damage "${damages[extent]}" "${copies[extent % 3]}"
done
find_copies 5
flip $((EXTENT + 8)) "${copies[2]}"
# One flipped block, one flipped checksum, and four copies that are bad throughout.
bad=$((2 + 4 * EXTENT / BLOCK))

before=$(snapshot d*/subfiles)
expect 3 '' evenfsctl scrub --dry-run --json mnt
assert_json ".damaged_blocks == $bad and .repaired_blocks == 0 and .lost_blocks == 0"
assert_equal "$(snapshot d*/subfiles)" "$before" "the copies after a dry run"
expect 3 'evenfsctl scrub' evenfsctl status mnt

expect 3 '' evenfsctl scrub --json mnt
assert_json ".repaired_blocks == $bad and .lost_blocks == 0"
remount_store
assert_status ".health == \"ok\" and .last_scrub.repaired_blocks == $bad"
assert_whole
