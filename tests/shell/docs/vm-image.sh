#!/bin/bash
# The recipe for a virtual machine's disk works as written.
# shellcheck source=tests/shell/lib/docs.sh
source "$(dirname "$0")/../lib/docs.sh"

requires qemu-img
page=docs/vm-image.md
mount_empty_disks
make_data original 3M
truncate --size 1G original
qemu-img convert -f raw -O qcow2 original guest.qcow2

follow $page 'Import an image'
assert_status ".size == $GiB and .written_bytes == 3 * $MiB" /mnt/store

follow $page 'Run the guest'
as_user cmp --bytes 3M original /mnt/store/guest.img

follow $page 'Enlarge the disk'
assert_status ".size == 11 * $GiB" /mnt/store

follow $page 'Take it out again'
qemu-img compare original copy.qcow2
assert_followed $page
