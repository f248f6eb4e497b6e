#!/bin/bash
# Partitions of one disk get a warning at create and add, and so does a bare mount point.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

requires sfdisk partx
real_disk d1
real_disk d2
truncate -s 50M images/whole
printf ',16M\n,16M\n,\n' | sfdisk --quiet images/whole
whole=$(attach_loop --partscan images/whole)
partx --update "$whole"
for part in 1 2 3; do
    mkdir "part$part"
    # Without udev, /dev may not follow the kernel.
    IFS=: read -r major minor <"/sys/class/block/${whole#/dev/}p$part/dev"
    mknod "images/part$part" b "$major" "$minor"
    mkfs.ext4 -q "images/part$part"
    mount "images/part$part" "part$part"
done
mkdir mnt bare bare/below part{1,2}/first d1/first d2/first d{1,2}/second

expect 0 'warning: .*part1/first and .*part2/first share a device' evenfsctl create part{1,2}/first
expect 0 'warning: .*bare/below and .* share a device.*is a disk mounted' \
    evenfsctl create d1/first d2/first bare/below
rm -r bare/below

mkdir part1/second
expect 0 '' evenfsctl create d1/second part1/second
assert_equal "$(<stderr)" '' "the warning"
mount_store d1/second
expect 0 '' evenfsctl add mnt d2/second
not grep warning stderr
expect 0 'warning: .*part3 and .*part1/second share a device' evenfsctl add mnt part3
expect 0 'warning: .*bare and .* share a device.*is a disk mounted' evenfsctl add mnt bare
