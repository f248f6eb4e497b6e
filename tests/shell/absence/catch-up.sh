#!/bin/bash
# A stale node catches up by what it missed alone, be that writes, punches or truncates, and is
# never read there before it has.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

create_store 3
mount_store
fill_store 2M
unmount_store
take_away d1
mount_store d2
edit "pwrite -q $((3 * EXTENT + 5)) 10" "fpunch $((5 * EXTENT)) $((EXTENT + 100))" \
    "truncate $((30 * EXTENT + 9))" "pwrite -q $((40 * EXTENT)) 10"
unmount_store
bring_back d1

mount_store -o ro d1
expect 3 'node 1 is stale' evenfsctl status mnt
assert_data original
unmount_store

# With the current copies bad, the stale one is still not an answer.
flip 0 d{2,3}/subfiles/W.000000003
mount_store -o ro d1
assert_unreadable $((3 * EXTENT))
unmount_store
flip 0 d{2,3}/subfiles/W.000000003

touch -d 2001-01-01 d1/subfiles/*
mount_store d1
expect 0 '' evenfsctl wait mnt
assert_whole
written=$(find d1/subfiles -type f -newermt 2002-01-01 -printf '%f\n' | sort | paste -s -d ' ')
assert_equal "$written" "W.000000003 W.000000006 W.000000030 W.000000040" "what was copied"
assert_logged 1 'catch-up of node 1 finished'
