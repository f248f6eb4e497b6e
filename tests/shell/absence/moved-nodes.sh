#!/bin/bash
# Nodes are known by their ids: one may turn up under another path, and two may swap paths.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 4
unmount_store
mv d2 elsewhere
mount_store d1
node_is 2 missing
write_at 100001 500000 2 original mnt/data
remount_store d1 elsewhere
assert_whole 1 2=elsewhere 3 4

# The new path is remembered.
remount_store d3
assert_status '.health == "ok" and (.nodes[1].path | endswith("/elsewhere"))'

# One of the two is stale as well.
take_away d3
poll node_is 3 missing
write_at 300001 500000 3 original mnt/data
unmount_store
mv d4 d3
mv away/d3 d4
mount_store d1
assert_data original
assert_whole 1 2=elsewhere 3=d4 4=d3

# And back again, given as the directory to mount from.
unmount_store
mv d4 swap && mv d3 d4 && mv swap d3
mount_store d4
assert_whole 1 2=elsewhere 3 4
