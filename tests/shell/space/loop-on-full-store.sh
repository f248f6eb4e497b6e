#!/bin/bash
# The loop driver takes a short write for a whole one. When a write only partly fits, the flush that
# follows must fail.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

small_disk d2 3M
create_store 2 2 64K --size 8M
mount_store
fill_store 1M
truncate --size 8M original mnt/data

# Leaves room for about half of the write.
fill_disk d2
truncate --size -300K d2/ballast
make_data more 600K 2

open_descriptor writer
tell writer 'short|No space left on device' write $((4 * MiB)) more
tell writer 'No space left on device' fsync
tell writer ok close
xfs_io -c 'fpunch 4m 1m' mnt/data

device=$(attach_loop mnt/data)
expect 1 'No space left|Input/output error' dd if=more of="$device" bs=600K \
    seek=$((2 * MiB + 512)) oflag=direct,seek_bytes conv=fsync
losetup --detach "$device"

rm d2/ballast
assert_range 0 $((2 * MiB))
write_at $((2 * MiB + 512)) $((600 * KiB)) 2 original mnt/data
assert_whole
