#!/bin/bash
# A job meets a block whose last good copy is on an absent node. It delivers all the rest, pauses,
# names the disk, and goes on by itself when that is back.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

create_store 4 2
mount_store
fill_store 3M
unmount_store
extent=$(extent_on_both d1 d4)
flip 5000 "$(copy_on d1 "$extent")"
mapfile -t moving < <(extents_on d4)
take_away d4

mount_store d1
expect 1 "paused: node 4 \($PWD/d4\) is absent.* 4 KiB.*--accept-loss" evenfsctl remove mnt 4
assert_logged 1 'paused: node 4'
assert_status ".lost_bytes == .unreachable_bytes and .lost_bytes == $BLOCK"
for moved in "${moving[@]}"; do
    find_copies "$moved"
    assert_equal "${#copies[@]}" 2 "the number of copies of extent $moved"
    ((moved == extent)) || { copy_is_right "${copies[0]}" && copy_is_right "${copies[1]}"; } ||
        fail "extent $moved was not delivered"
done
assert_unreadable $((extent * EXTENT + BLOCK))
write_at $((extent * EXTENT + 2 * BLOCK)) 5000 2 original mnt/data

bring_back d4
poll status_is '.job == null'
assert_status '.last_job | .kind == "remove" and .outcome == "done" and .lost_blocks == 0'
assert_data original
scrub_leftovers
assert_whole 1 2 3
assert_empty d4
