#!/bin/bash
# What the page of first questions says will fail does, and its answers work as written.
# shellcheck source=tests/shell/lib/docs.sh
source "$(dirname "$0")/../lib/docs.sh"

requires fio fsfreeze rsync
page=docs/questions.md
refused='Operation not permitted'
mount_empty_disks
mkdir /srv/d{1,2,3}/first /mnt/{store,files}
evenfsctl create /srv/d{1,2,3}/first
evenfs /srv/d1/first /mnt/store
make_data disk.img 3M

expect 1 "$refused" cp disk.img /mnt/store/
follow $page "Why does \`cp photo.jpg /mnt/store/\` fail?"
assert_data disk.img /mnt/store/data

follow $page 'How do I keep a second file?'
assert_status '.health == "ok"' /mnt/second
umount /mnt/second

expect 1 "$refused" rm /mnt/store/data
expect 1 "$refused" mv disk.img /mnt/store/data
follow $page "Why do \`rm\` and \`mv\` fail?"
assert_status '.written_bytes == 0' /mnt/store

expect 1 "$refused" fio --name=test --filename=/mnt/store/data --size=8m --rw=randwrite
follow $page 'Why does fio fail?'
assert_status '.size == 8388608' /mnt/store

expect 23 "$refused" rsync disk.img /mnt/store/data
follow $page 'Why does rsync fail?'
assert_data disk.img /mnt/store/data

truncate --size 32M /mnt/store/data
mkfs.ext4 -qF /mnt/store/data
mount -o loop /mnt/store/data /mnt/files
cp disk.img /mnt/files
follow $page 'How do I back up an image that is in use?'
umount /mnt/files
e2fsck -fn backup.img
debugfs -R 'cat disk.img' backup.img | cmp - disk.img

poll not eval 'losetup --associated /mnt/store/data | grep -q .'
cp /mnt/store/data original
follow $page 'How do I move a node to a new disk?'
assert_status '.health == "ok" and .nodes[2].path == "/srv/d4/first"' /mnt/store
assert_data original /mnt/store/data
assert_followed $page
