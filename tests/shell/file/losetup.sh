#!/bin/bash
# A loop device works on the file: a flush is durable, and a discard makes a hole.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

requires blkdiscard
create_store 4 3 64K --size 8M
mount_store

seed=0
for direct in off on; do
    make_data original 8M $((++seed))
    device=$(attach_loop --direct-io="$direct" mnt/data)
    dd if=original of="$device" bs=1M conv=fsync status=none
    blkdiscard --offset 1M --length 2M "$device"
    fallocate --punch-hole --offset 1M --length 2M original
    assert_data original "$device"
    assert_equal "$(stat -c %b mnt/data)" $((6 * MiB / 512)) st_blocks

    sync "$device"
    crash_daemon
    losetup --detach "$device"
    mount_store
    assert_data original
done
check_layout original
