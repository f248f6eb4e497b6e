#!/bin/bash
# A backup of a node, or one that was removed, does not lead destroy to the store that lives on.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 4
cp -a d1 old
take_away d4
poll status_is '.health == "degraded"'
evenfsctl remove mnt 4
unmount_store
bring_back d4
cp -a d1 duplicate

refuses 1 'd4 was removed from a store that lives on' evenfsctl destroy --yes d4
refuses 1 "duplicate is a copy of the node at $PWD/d1" evenfsctl destroy --yes duplicate
expect 0 'removed .* d4$' evenfsctl list d4 d1
mount_store
assert_data original
unmount_store

# Nor does it while the node that it copies is away.
take_away d1
refuses 1 'duplicate may be only a backup' evenfsctl destroy --yes duplicate
mount --mkdir --bind d2 d1
refuses 1 'duplicate may be only a backup' evenfsctl destroy --yes duplicate
umount d1
rmdir d1
cp -a old d1
refuses 1 'd1 may be only a backup' evenfsctl destroy --yes d1
rm -r d1

# A clone that has been used by itself still names a node of the original.
mkdir clone
mv duplicate clone/d1
cp -a d2 clone
take_away d2 d3
mount_store clone/d1 clone/d2
write_at 0 $BLOCK 2 mnt/data
unmount_store
bring_back d1 d2 d3
refuses 1 'two copies of the store' evenfsctl destroy --yes --force clone/d1
mount_store d1
write_at 0 $BLOCK 3 original mnt/data
unmount_store
take_away d1 d2
refuses 1 'two copies of the store' evenfsctl destroy --yes --force clone/d1
bring_back d1 d2
mount_store d1
assert_data original
