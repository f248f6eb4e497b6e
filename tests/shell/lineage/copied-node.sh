#!/bin/bash
# A copy of a node is refused by name while the node is at its path, and never rolls the store back.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 4
unmount_store
cp -a d2 d2-copy
mount_fails 'd2-copy.* copy of' d2-copy

mount_store d1
write_at 0 $MiB 2 original mnt/data
expect 1 'd2-copy' evenfsctl add mnt d2-copy
unmount_store
mount_fails 'd2-copy.* copy of' d2-copy
mount_fails 'd2-copy.* copy of' d1 d2-copy
mount_fails 'd2-copy.* copy of' -o degraded d2-copy d2

mount_store d2
assert_whole
