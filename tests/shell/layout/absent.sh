#!/bin/bash
# With a node away, a job may add copies, but may not drop one that is good in favour of the absent
# one.
# shellcheck source=tests/shell/lib/layout.sh
source "$(dirname "$0")/../lib/layout.sh"

create_store 5
mount_store
fill_store 4M
unmount_store
take_away d5
mount_store
remount_store

refuses 1 'node 5 .* is absent, so [0-9]+ extents would lose a good copy' evenfsctl set mnt -r 2
refuses 1 'node 5 .* is absent, so [0-9]+ extents would lose a good copy' evenfsctl zone mnt a 1 2
refuses 1 'node 5 .* is absent, so its size is not known' evenfsctl set mnt --shares size
assert_status '.fitted_room_bytes == null and .nodes[4].fullness == null'

expect 0 'new copies for node 5 are made only once it is back' evenfsctl set mnt -r 4
write_at 100000 900000 2 original mnt/data
bring_back d5
evenfsctl wait mnt
replicas=4
assert_whole

# Copies of the one version in reach would outvote the absent holder.
evenfsctl set mnt -r 2
unmount_store
take_away d5
mount_store
refuses 1 'node 5 .* is absent, so the new copies cannot be checked' evenfsctl set mnt -r 3
