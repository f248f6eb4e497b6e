#!/bin/bash
# qemu-img keeps raw and qcow2 images in the file.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

requires qemu-img
create_store 4
mount_store
truncate -s 32M disk.raw
write_at $MiB $((3 * MiB)) 1 disk.raw
write_at $((20 * MiB)) 70000 2 disk.raw

qemu-img convert -t none -f raw -O raw disk.raw mnt/data
assert_data disk.raw
expect 0 '' qemu-img map -f raw --output=json mnt/data
assert_json 'map(select(.data).length) | add < 4 * 1048576'

qemu-img convert -f raw -O qcow2 disk.raw mnt/data
qemu-img snapshot -c first mnt/data
remount_store
expect 0 'No errors' qemu-img check mnt/data
expect 0 'identical' qemu-img compare -f raw -F qcow2 disk.raw mnt/data
