#!/bin/bash
# Every way of asking for durability holds against a real power cut.
# shellcheck source=tests/shell/lib.sh
source "$(dirname "$0")/lib.sh"

requires fio mkfs.ext4 xfs_io
mkdir disk mnt
truncate -s 64M disk.img
mkfs.ext4 -q disk.img
device=$(attach_loop disk.img)
mount "$device" disk
mkdir disk/d{1..3}
evenfsctl create --extent-size 64K disk/d{1..3}
mount_store disk/d1

cut_power() {
    xfs_io -x -c shutdown disk
    crash_daemon
    umount disk
    mount "$device" disk
    mount_store disk/d1
}

# Each way writes a new extent, so its name, the map and the size must all be durable.
offset=0
for way in --end_fsync=1 --sync=sync --sync=dsync "--sync=dsync --direct=1" \
    "--sync=dsync --direct=1 --ioengine=libaio"; do
    read -ra flags <<<"$way"
    write=(fio --minimal --name=write --rw=write --bs=8k --size=8k --offset="$offset"
        --buffer_pattern=0x5a --fallocate=none --create_on_open=1)
    echo "$way"
    "${write[@]}" --filename=original >/dev/null
    "${write[@]}" --filename=mnt/data "${flags[@]}" >/dev/null
    cut_power
    assert_data original
    offset=$((offset + 64 * KiB))
done
