#!/bin/bash
# A flood of one message is summed up, with nothing left uncounted, and hides no other message.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

create_store 3
mount_store
fill_store $((100 * EXTENT))
unmount_store
for copy in d2/subfiles/*; do
    xfs_io -c 'pwrite -q 5000 16' "$copy"
done

mount_store d1
expect 3 '' evenfsctl scrub --json mnt
assert_json '.repaired_blocks == 100'
assert_whole
take_away d3
poll has_logged 'node 3.*missing'
unmount_store

assert_equal "$(grep -c '^evenfs: node 2.*repaired' mnt.log)" 10 "the number of lines in full"
summed=$(awk '/ more like this: node 2.*repaired/ { sum += $2 } END { print sum }' mnt.log)
assert_equal "$summed" 90 "the number of lines that were summed up"
