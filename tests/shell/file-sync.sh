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

# survives OFFSET FIO_OPTION...: in a new extent, so its name and the map must be durable too.
survives() {
    local write=(fio --name=write --rw=write --bs=8k --size=8k --offset="$1" --buffer_pattern=0x5a
        --fallocate=none --create_on_open=1 --output=/dev/null)
    echo "writing at $*"
    "${write[@]}" --filename=original
    "${write[@]}" --filename=mnt/data "${@:2}"
    cut_power
    assert_data original
}

survives 64k --end_fsync=1
survives 128k --sync=sync
survives 192k --sync=dsync
survives 256k --sync=dsync --direct=1
# Into a hole, because the kernel runs a write that extends the file synchronously.
survives 0 --sync=dsync --direct=1 --ioengine=libaio
