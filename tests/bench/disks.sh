# shellcheck shell=bash
# Loop devices with direct I/O, which stand in for disks. A loop device that is detached while it
# is open stays until its last user has gone, so these end with the trial, however it ends.

# attach FILE: sets `device`, and `holder` to the descriptor that keeps it.
attach() {
    device=$(losetup --find --show --direct-io=on "$1")
    exec {holder}<"$device"
    losetup --detach "$device"
}

# Allocates disk1 to disk5, so that no timing pays for their growth.
make_disks() {
    local disk mib=$((${size_mib:?} > 1024 ? size_mib * 4 : 4096))
    need_space $((mib * 5))
    for disk in disk{1..5}; do fallocate -l "${mib}M" "$disk"; done
}

# mount_ext4 FILE DIR: a new filesystem, which has nothing left to set up in the background.
mount_ext4() {
    local device holder
    attach "$1"
    mkfs.ext4 -q -E nodiscard,lazy_itable_init=0,lazy_journal_init=0 "$device"
    mkdir "$2"
    mount "$device" "$2"
    exec {holder}<&-
}
