#!/bin/bash
# A node that was removed is refused by name, and never rolls the store back.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 4
take_away d4
evenfsctl remove mnt 4
write_at 0 $MiB 2 original mnt/data
unmount_store
bring_back d4

mount_fails 'd4.*removed' d4
mount_fails 'd4.*removed' d1 d4
mount_fails 'd4.*removed' -o degraded d4
mount_fails 'd4.*removed' -o ro d4

# Nor is it taken for the node that has its seat now.
mkdir d5
mount_store d1
evenfsctl add mnt d5
unmount_store
mount_fails 'd4.*removed' d4
take_away d5
mv d4 d5
before=$(snapshot d5)
mount_store d1
node_is 4 missing
assert_data original
unmount_store
assert_equal "$(snapshot d5)" "$before" "the removed node"

rm -r d5
bring_back d5
mount_store d1
assert_whole 1 2 3 4=d5
