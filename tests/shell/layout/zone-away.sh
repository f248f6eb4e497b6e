#!/bin/bash
# A store mounts read-write without a whole zone, though that has more nodes than there are copies.
# shellcheck source=tests/shell/lib/layout.sh
source "$(dirname "$0")/../lib/layout.sh"

create_store 9 2
mount_store
fill_store 4M
unmount_store
take_away d7 d8 d9
mount_fails 'degraded' d1
bring_back d7 d8 d9

mount_store
evenfsctl zone mnt a 1 2 3
evenfsctl zone mnt b 4 5 6
evenfsctl zone mnt c 7 8 9
unmount_store
take_away d7 d8 d9
expect 3 "evenfs $PWD/d1 MOUNTPOINT" evenfsctl status d1
mount_store
expect 3 'no data is lost' evenfsctl status mnt
grep 'nodes 7, 8 and 9 count as gone already' stdout
assert_data original
write_at 100000 5000000 2 original mnt/data
remount_store
assert_data original

# One more, from another zone, and some extents have no holder.
unmount_store
take_away d4
mount_fails 'degraded' d1
expect 4 'evenfs -o degraded' evenfsctl status d1
bring_back d4
mount_store
bring_back d7 d8 d9
evenfsctl wait mnt
assert_sound 2

# A zone that is gone for good leaves in one job.
rm -r d4 d5 d6
evenfsctl remove mnt 4 5 6
assert_equal "$(most_copies_in d1 d2 d3) $(most_copies_in d7 d8 d9)" '1 1'
assert_sound 2
