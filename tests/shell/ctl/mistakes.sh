#!/bin/bash
# A path of the wrong kind, or in the wrong place, is told apart from a disk that is not mounted.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

requires mkfs.ext4
idle_store 3
mkdir d4 files empty disk other
touch other/notes

expect 1 "mnt is not a node of a store: it is the mount point of a mounted store" \
    evenfsctl export mnt copy
expect 1 "it is the file of a mounted store; 'evenfsctl status $PWD/mnt'" evenfsctl export mnt/data copy
expect 1 'it is the mount point of a mounted store' evenfs mnt empty
expect 1 "d1 is not an evenfs mount: it is a node of the store at $PWD/mnt" evenfsctl scrub d1

for line in 'add d4 mnt' 'remove 3 mnt' 'replace d3 d4 mnt' 'zone a mnt 1'; do
    # shellcheck disable=SC2086 # several words
    expect 1 "the mount point, mnt, must come first: 'evenfsctl ${line%% *} MOUNTPOINT" evenfsctl $line
done
expect 2 'the mount point, mnt, must come first' evenfsctl locate 4K mnt
expect 1 'd1 is a node, and the file to write must come last' evenfsctl export copy d1

truncate --size 8M mnt/data image
mkfs.ext4 -q mnt/data
mount -o loop mnt/data files
for command in status scrub; do
    expect 1 "on a filesystem inside the file of the store at $PWD/mnt" evenfsctl $command files
done
expect 1 'a device inside the file of the store' evenfsctl status "$(findmnt -no SOURCE files)"
umount files

device=$(attach_loop image)
advice="run 'mkfs.ext4 $device', 'mkdir -p /srv/loop[0-9]+' and 'mount $device /srv/loop[0-9]+'"
expect 1 "$advice" evenfsctl add mnt "$device"
expect 1 "$advice" evenfsctl replace mnt 1 "$device"
expect 1 "$advice" evenfsctl create d4 "$device"
expect 1 "block device; give the node's directory or its seat" evenfsctl remove mnt "$device"
expect 1 "if it holds one, run 'mkdir" evenfsctl status "$device"
not grep mkfs stderr
mkfs.ext4 -q "$device"
mount "$device" disk
expect 1 "which is mounted on $PWD/disk; give that directory" evenfsctl add mnt "$device"
expect 1 'a disk is mounted on it, but that is empty' evenfsctl status disk
# It is still in use, though no longer in the table of mounts.
exec {held}<disk
umount --lazy disk
expect 1 'this one is in use' evenfsctl add mnt "$device"
exec {held}<&-

poll umount mnt
wait_daemon
for line in 'mnt d1' 'nowhere d1' 'd1 d2 d3'; do
    # shellcheck disable=SC2086 # several words
    expect 1 'it is a node, and the mount point must come last' evenfs $line
done
expect 1 'is its disk mounted' evenfsctl status empty
expect 1 "holds other things, such as 'notes'" evenfsctl status other
expect 1 "it is inside one; give $PWD/d1$" evenfs d1/subfiles mnt
expect 1 'it is a file, and a node is a directory' evenfsctl status image
mv d1 other
expect 1 "a node is one level down; give $PWD/other/d1" evenfsctl status other
expect 1 'cannot .* nowhere/copy' evenfsctl export empty d2 nowhere/copy
