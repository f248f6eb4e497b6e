#!/bin/bash
# Every way of asking for durability holds against a real power cut.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

requires mkfs.ext4 xfs_io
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

# survives EXTENT 'FLAG...' VERB [COMMAND]: 8 KiB go into a new extent, so its name and the map must
# be durable too. The descriptor stays open, unless the command closes it.
survives() {
    local flags
    read -ra flags <<<"$2"
    open_descriptor writer "${flags[@]}"
    verb=$3 write_through writer $(($1 * 64 * KiB)) $((8 * KiB)) "$1" original
    [[ -z ${4-} ]] || tell writer ok "$4"
    cut_power
    assert_data original
}

survives 2 '' write fsync
survives 3 '' write fdatasync
survives 4 '' write close
survives 5 direct write close
survives 6 sync write
survives 7 dsync write
survives 8 'dsync direct' write
# Into holes: the kernel runs a write that extends the file synchronously, and a mapping cannot.
survives 0 'dsync direct' submit
survives 1 '' map

# A program that never syncs, as cp does not.
make_data original 3M 9
cp original mnt/data
cut_power
assert_data original
