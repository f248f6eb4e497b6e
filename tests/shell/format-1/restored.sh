#!/bin/bash
# A node that is restored from a format-1 backup is recognised, before the migration and after it.
# shellcheck source=tests/shell/lib/format-1.sh
source "$(dirname "$0")/../lib/format-1.sh"

restore_d2() {
    rm -r d2
    mv backup d2
    assert_format 1 d2
    assert_status '.nodes[1].state == "stale"' d2
    assert_reads_in_place original d2
    mount_store d2
    assert_data original
    assert_whole
    unmount_store
    assert_format 2 d?
}

unpack restored
restore_d2

unpack restored
mount_store d1
unmount_store
restore_d2

# The backup was current when the store migrated.
unpack restored
rm -r backup
cp -a d2 backup
mount_store d1
write_at 1 $MiB 2 original mnt/data
unmount_store
restore_d2
