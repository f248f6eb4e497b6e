#!/bin/bash
# A node is away, and the other holder's checksums have rotted. An addition must not cost the absent
# node its copies, which are the last good ones. It waits, through a mount too.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

create_store 3 2
mkdir d4
mount_store
fill_store 3M
unmount_store
spoil_shared d2 d3 flip $((EXTENT + 8))
take_away d3

mount_store d1
expect 1 'paused: node 3 .*/d3.* bring it back' evenfsctl add mnt d4
assert_status '.lost_bytes == .unreachable_bytes and .lost_bytes > 0'
assert_never_wrong
unmount_store

bring_back d3
mount_store d1
poll status_is '.job == null'
assert_status '.last_job | .kind == "add" and .outcome == "done" and .lost_blocks == 0'
assert_data original
scrub_leftovers
assert_whole 1 2 3 4
