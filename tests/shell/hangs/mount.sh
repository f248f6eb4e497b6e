#!/bin/bash
# A store mounts around a disk that hangs, also when that is the first one named, and takes the node
# in when it wakes. This goes by the real clock.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

freezable_disk d2
quick_disks d1 d3
idle_store 3
unmount_store
seed=1

for nodes in d1 'd2 d3'; do
    read -ra nodes <<<"$nodes"
    freeze d2
    mount_store -o timeout=3 "${nodes[@]}"
    await_drop 2
    write_at 0 $EXTENT $((++seed)) original mnt/data
    assert_data original
    thaw d2
    evenfsctl wait mnt
    assert_whole
    unmount_store
done

freeze d2
expect 1 'd2.*timed out' evenfs -o timeout=1 d2 mnt
expect 1 'd2: .*does not answer' evenfs -o timeout=1 d1 d2
thaw d2
