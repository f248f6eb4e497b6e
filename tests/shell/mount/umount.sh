#!/bin/bash
# umount returns once the daemon has let go of the nodes, and never waits for one that will not.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

requires flock fusermount3
create_store 4
mkdir -p /run/mount
install_for_mount
admit_user
mkdir helpers other
cp "$build_tree/umount.fuse.evenfs" helpers
chmod 755 helpers/*
mount -t overlay -o "lowerdir=$PWD/helpers:/sbin" overlay /sbin

assert_released() {
    local node
    for node in d{1..4}; do
        flock --nonblock "$node" true || fail "$node is still held"
    done
}

# unmounts_fully COMMAND...: with writes that nobody has synced.
unmounts_fully() {
    "${writer[@]}" cp original mnt/data
    "$@" 2>stderr
    assert_released
    assert_equal "$(<stderr)" '' "the complaint"
    check_layout original
}

writer=()
make_data original 4M
for target in mnt "$PWD/mnt"; do
    mount_store
    unmounts_fully umount "$target"
done
mount_store
unmounts_fully umount --no-canonicalize "$PWD/mnt" # as systemd does
mount -t fuse.evenfs -o x-systemd.mount-timeout=0 d1 mnt
unmounts_fully umount "$PWD/mnt"
not grep evenfs /run/mount/utab

mount_store
exec {file}<mnt/data
expect 32 'busy' umount mnt
expect 0 '' umount --lazy mnt
not has_exited
exec {file}<&-
wait_daemon 0

mount_store
mount --bind mnt other
expect 0 'still mounted elsewhere' umount other
unmounts_fully umount mnt

mount_store
kill -KILL "$daemon"
wait_daemon 137
expect 0 '' umount mnt
not is_mounted

mount_store
stop_process "$daemon"
expect 0 'does not answer' umount --no-canonicalize "$PWD/mnt"
not is_mounted
kill -CONT "$daemon"
wait_daemon 0

# An ordinary user's mounts, by hand and from the fstab.
mount_store
chown "$user_id" mnt/data
unmount_store
chown -R "$user_id" mnt d{1..4}
writer=(as_user)
as_user evenfs d1 mnt
unmounts_fully as_user umount mnt

echo "$PWD/d1 $PWD/mnt fuse.evenfs noauto,user 0 0" >fstab
mount --bind fstab /etc/fstab
as_user mount "$PWD/mnt"
unmounts_fully as_user umount mnt

as_user evenfs d1 mnt
expect 0 'not waited for' umount mnt
not is_mounted
