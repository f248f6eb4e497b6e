#!/bin/bash
# The type evenfs works for mount, fstab and umount, and a remount says why it does not.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

requires flock
idle_store 3
unmount_store
mkdir -p /run/mount
install_for_mount
admit_user
mkdir helpers
cp "$build_tree/umount.fuse.evenfs" helpers
sed "s|PATH=\"[^:]*|PATH=\"$sandbox/public|" "$build_tree/mount.evenfs" >helpers/mount.evenfs
chmod 755 helpers/*
mount -t overlay -o "lowerdir=$PWD/helpers:/sbin" overlay /sbin
touch fstab
mount --bind fstab /etc/fstab

unmounts_fully() {
    "$@" umount mnt
    flock --nonblock d1/lock true || fail "umount did not wait"
}

refuses_remount() {
    expect "$1" "cannot remount $PWD/mnt: .*'umount $PWD/mnt', and mount again with -o ro" \
        mount -o remount,ro "$PWD/mnt"
    touch mnt/data
}

mount -t evenfs -o noexec,timeout=20 d2 mnt
expect 0 "^$PWD/d2 fuse.evenfs .*noexec" findmnt --raw --output SOURCE,FSTYPE,OPTIONS mnt
assert_data original
refuses_remount 1
mount -o remount,bind,ro mnt
expect 1 'Read-only' touch mnt/data
unmounts_fully

mount --fake -t evenfs d2 mnt
expect 1 "unknown mount option 'speedy'" mount -t evenfs -o speedy d2 mnt
expect 32 'is not a node of a store' mount -t evenfs helpers mnt
expect 1 "type 'mount -t evenfs" /sbin/mount.evenfs
not is_mounted

echo "none $PWD/mnt evenfs nofail,node=$PWD/d1,node=$PWD/d2 0 0" >fstab
expect 1 "a store that is not mounted; run 'mount $PWD/mnt'" evenfsctl status mnt
expect 1 "a store that is not mounted; run 'mount $PWD/mnt'" evenfsctl scrub mnt
mount --all
expect 0 'already mounted' mount --all --verbose
refuses_remount 32
unmounts_fully

chown -R "$user_id" mnt d{1..3}
echo "$PWD/d1 $PWD/mnt evenfs noauto,user 0 0" >fstab
as_user mount "$PWD/mnt"
as_user cmp original mnt/data
unmounts_fully as_user
