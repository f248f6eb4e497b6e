#!/bin/bash
# A holder that is late after a crash is sent only what differs, and not the region in flight.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

create_store 3
mount_store
fill_store 4M
remount_store
write_unsynced 5000 100 2 original
tell unsynced ok fsync
crash_daemon

# d3 has lost the write that was in flight, and then misses another.
take_away d3
make_data first 64K
plant first 0 away/d3/subfiles/W.000000000
mount_store d1
write_at $((40 * EXTENT)) $((2 * BLOCK)) 3 original mnt/data

touch -d 2001-01-01 away/d3/subfiles/*
bring_back d3
poll has_logged 'catch-up of node 3 finished'
assert_logged 1 'finished: copied 12 KiB'
written=$(find d3/subfiles -type f -newermt 2002-01-01 -printf '%f\n' | sort | paste -s -d ' ')
assert_equal "$written" "W.000000000 W.000000040" "what was written to"
assert_whole
