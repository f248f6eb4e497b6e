#!/bin/bash
# A daemon that cannot make its last writes durable says so, and exits with a failure.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

requires mkfs.ext4 xfs_io
mkdir disk mnt
truncate -s 32M disk.img
mkfs.ext4 -q disk.img
mount -o loop disk.img disk
mkdir disk/d{1..3}
evenfsctl create --extent-size 64K disk/d{1..3}
mount_store disk/d1
fill_store 200K

write_unsynced 200000 100000 2
xfs_io -x -c shutdown disk
kill -TERM "$daemon"
wait_daemon 1
poll has_logged 'did not close cleanly'

umount disk
mount -o loop disk.img disk
mount_store disk/d1
cmp -n 200000 original mnt/data
