#!/bin/bash
# A backup of a node, or one that was removed, does not lead destroy to the store that lives on.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 4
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
