#!/bin/bash
# A node lies below a directory that hangs, so that its path cannot even be resolved. It can be
# named all the same, in any spelling, to mount the store, to ask for its status and to replace it.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

freezable_disk shelf
quick_disks d1 d2 d4
mkdir mnt shelf/d3
ln -s shelf/d3 link
founders=3 replicas=3 extent_size=$EXTENT
evenfsctl create --extent-size $EXTENT d1 d2 shelf/d3
mount_store d1
fill_store 1M
unmount_store
freeze shelf

mount_store -o timeout=3,node=d1 shelf/d3
await_drop 3
not has_logged ignoring
assert_equal "$(findmnt -nCo SOURCE -M "$PWD/mnt")" "$PWD/shelf/d3" "the mount's source"
for path in d1 shelf/d3 link; do
    assert_status '.mounted and .nodes[2].state == "failed"' $path
done
for name in 3 shelf/d3 "$PWD/shelf/d3/" link d1/../shelf/d3; do
    expect 0 'node 3' evenfsctl replace --dry-run mnt "$name" d4
done
expect 0 'Replaced node 3' evenfsctl replace mnt link d4
assert_whole 1 2 3=d4
thaw shelf
