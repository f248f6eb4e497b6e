#!/bin/bash
# An fstab line mounts the store once, and still does when its first disk is dead.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

idle_store 4
unmount_store
install_for_mount

options=defaults,nofail,_netdev,relatime,x-systemd.requires-mounts-for=$PWD/d2
echo "$PWD/d1 $PWD/mnt fuse.evenfs $options,node=$PWD/d2,node=$PWD/d3 0 0" >fstab

# mount_twice SOURCE
mount_twice() {
    mount --all --fstab fstab
    find_daemon
    expect 0 'already mounted' mount --all --verbose --fstab fstab
    assert_equal "$(findmnt --noheadings --output SOURCE mnt)" "$1" "the source"
    assert_data original
}

mount_twice "$PWD/d1"
assert_status '.health == "ok"'
unmount_store

mv d1 away
mount_twice "$PWD/d1"
assert_status '.health == "degraded"'
unmount_store

# The disk did not mount, and left its empty mount point.
mkdir d1
mount_twice "$PWD/d1"
unmount_store
rmdir d1

echo "none $PWD/mnt fuse.evenfs nofail,node=$PWD/d1,node=$PWD/d2 0 0" >fstab
mount_twice none
expect 3 '' evenfsctl status mnt
not grep ignoring stdout
unmount_store

echo "$PWD/d2 $PWD/mnt fuse.evenfs noauto,user,ro 0 0" >fstab
mount --fstab fstab "$PWD/mnt"
assert_data original
expect 1 'Read-only' touch mnt/data
