#!/bin/bash
# A node that was away during the migration is still format 1, and rejoins, with what it missed
# before and since.
# shellcheck source=tests/shell/lib/format-1.sh
source "$(dirname "$0")/../lib/format-1.sh"

# migrate_without_d2 KIND
migrate_without_d2() {
    unpack "$1"
    take_away d2
    mount_store d1
    write_at 300001 200000 2 original mnt/data
    assert_format 2 d?
    assert_format 1 away/d2
}

# While the store is mounted.
migrate_without_d2 restored
bring_back d2
evenfsctl wait mnt
assert_whole
assert_format 2 d2
unmount_store

# Between mounts, and as the directory to mount from.
migrate_without_d2 stale
unmount_store
bring_back d2
assert_reads_in_place original d2
mount_store d2
assert_data original
assert_whole
assert_format 2 d2
unmount_store

# Too late: it has been replaced.
migrate_without_d2 stale
mkdir d5
evenfsctl replace mnt 2 d5
unmount_store
bring_back d2
mount_fails 'd2.*(removed|replaced)' d2
mount_store d1
assert_whole 1 2=d5 3 4
