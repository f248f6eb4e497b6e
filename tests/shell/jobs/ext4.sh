#!/bin/bash
# An ext4 filesystem on the file, holding real source trees, outlives a removal and an addition.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

requires mkfs.ext4 e2fsck
create_store 5 3 1M --size 128M
mount_store
mkdir d6 ext4 sources
cp -r "$source_tree"/{fuse,include,src} sources
find sources -type f ! -name '*.[ch]' -delete
mkfs.ext4 -q mnt/data

mount -o loop mnt/data ext4
cp -a /usr/include/linux ext4/headers
sync -f ext4

evenfsctl remove --no-wait mnt d3
cp -a sources ext4
sync -f ext4
evenfsctl wait mnt

evenfsctl add --no-wait mnt d6
cp -a /usr/include/linux ext4/doomed
sync -f ext4
rm -r ext4/doomed
fstrim ext4
evenfsctl wait mnt
umount ext4

# The loop device lets go of the file a moment after the unmount.
poll umount mnt
wait_daemon 0
mount_store d6
e2fsck -f -n mnt/data
check_layout mnt/data 1 2 3=d6 4 5
mount -o loop,ro mnt/data ext4
diff -r /usr/include/linux ext4/headers
diff -r sources ext4/sources
umount ext4
