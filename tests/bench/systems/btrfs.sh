# shellcheck shell=bash
# btrfs with raid1c3 data and metadata, on five loop devices.

system_check() {
    need_command mkfs.btrfs btrfs-progs
    grep -qw btrfs /proc/filesystems || modprobe btrfs || skip "this kernel has no btrfs"
}

# start_on IMAGE...: the first five make the filesystem.
start_on() {
    local image device options
    devices=()
    for image; do
        attach "$image"
        devices+=("$device")
    done
    mkfs.btrfs --quiet --nodiscard --data raid1c3 --metadata raid1c3 "${devices[@]:0:5}"
    printf -v options 'device=%s,' "${devices[@]:0:5}"
    mount -o "${options%,}" "${devices[0]}" mnt
    need_mounted btrfs
    export files=(mnt/data)
}

# The sixth is for the addition.
system_start() {
    truncate -s $((${size_mib:?} > 1024 ? size_mib * 20 : 20480))M disk{1..6}
    start_on disk{1..6}
}

system_start_on_disks() {
    make_disks
    start_on disk{1..5}
}

written_mib() {
    local device
    for device in "${devices[@]}"; do cat "/sys/block/${device##*/}/stat"; done |
        awk '{sectors += $7} END {printf "%.1f", sectors / 2048}'
}

# change NAME COMMAND...
change() {
    local before
    cold
    before=$(written_mib)
    timed "$@"
    record "$1.moved" "$(calculate "$(written_mib) - $before")"
}

# btrfs places data in chunks of 1 GiB, so some devices hold little or none of the file. The one
# that has had the most written to it is sure to hold some.
fullest_device() {
    stat -c '%b %n' disk{1..5} | sort -n | awk 'END {print $2}' |
        xargs losetup --noheadings --output NAME --associated
}

add_and_balance() {
    btrfs device add "${devices[5]}" mnt
    btrfs balance start --full-balance mnt
}

system_remove() {
    local device
    device=$(fullest_device)
    change remove btrfs device remove "$device" mnt
}

system_add() {
    change add add_and_balance
}

system_stop() {
    umount mnt
}
