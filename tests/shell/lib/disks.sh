# shellcheck shell=bash
# shellcheck disable=SC2153 # faults.sh sets EXTENT
#
# Part of faults.sh: filesystems for nodes to lie on, which can fill, fail writes or lose power.
# ${devices[DIR]} is the loop device of each that has one.

# small_disk DIR SIZE: makes DIR an empty filesystem of that size, in memory.
small_disk() {
    mkdir -p "$1"
    mount -t tmpfs -o "size=$2,mode=755" tmpfs "$1"
}

# Gives the test a /dev of its own, in which it can listen on /dev/log.
make_private_dev() {
    small_disk private 1M
    cp -a /dev/{fd,fuse,null,urandom} private
    mount --bind private /dev
}

# fill_disk DIR: leaves no room on the filesystem, until DIR/ballast is deleted.
fill_disk() {
    expect 1 'No space left' dd if=/dev/zero of="$1/ballast" bs="$BLOCK"
}

declare -A devices

# real_disk DIR [SIZE]: makes DIR an empty ext4 on a loop device, of 16M unless a size is given.
real_disk() {
    requires mkfs.ext4
    [[ -d images ]] || small_disk images 256M
    mkdir -p "$1"
    mkfs.ext4 -q -b "$BLOCK" -m 0 -e remount-ro -E lazy_itable_init=0 "images/$1" "${2:-16M}"
    devices[$1]=$(attach_loop "images/$1") || skip "no loop device is free"
    mount "${devices[$1]}" "$1"
}

# other_disk DIR TYPE: as real_disk, with xfs or btrfs, which need more room.
other_disk() {
    requires "mkfs.$2"
    [[ -d images ]] || small_disk images 256M
    mkdir -p "$1"
    truncate -s 320M "images/$1"
    "mkfs.$2" -q "images/$1"
    devices[$1]=$(attach_loop "images/$1") || skip "no loop device is free"
    mount "${devices[$1]}" "$1"
}

# flaky_disk DIR: as real_disk, for refuse_writes. It has no journal, whose failure would be final.
flaky_disk() {
    requires chattr mkfs.ext4
    [[ -d media ]] || real_disk media 128M
    mkdir -p "$1"
    mkfs.ext4 -q -b "$BLOCK" -m 0 -O ^has_journal -e continue -E lazy_itable_init=0 "media/$1" 16M
    devices[$1]=$(attach_loop "media/$1") || skip "no loop device is free"
    mount "${devices[$1]}" "$1"
}

# refuse_writes DIR...: these disks fail every write to the medium, until accept_writes. Linux then
# keeps the new bytes in its cache, and treats them as written.
refuse_writes() {
    sync --file-system "$@"
    chattr +i "${@/#/media/}"
}

accept_writes() {
    chattr -i "${@/#/media/}"
}

# fail_writeback COPY...: Linux writes each back by itself, as it may at any time, and is refused.
fail_writeback() {
    local copy
    for copy; do
        { xfs_io -r -c 'sync_range -w 0 0' -c 'sync_range -a 0 0' "$copy" 2>&1 || true; } |
            grep 'Input/output error' || fail "the writeback of $copy did not fail"
    done
}

# write_and_fall_back DIR SEED EXTENT...: overwrites the first block of each through the descriptor
# "writer". That flaky disk refuses them, and Linux forgets them there. Ticks must be held.
write_and_fall_back() {
    local extent
    # This puts the region in flight, so that the next writes need no record of their own.
    write_at $((9 * EXTENT)) "$BLOCK" "$2" original mnt/data
    refuse_writes "$1"
    for extent in "${@:3}"; do
        write_through writer $((extent * EXTENT)) "$BLOCK" "$2" original
        fail_writeback "$(copy_on "$1" "$extent")"
    done
    accept_writes "$1"
    for extent in "${@:3}"; do
        poll has_fallen_back "$(copy_on "$1" "$extent")"
    done
}

# Where the write went into a hole, some kernels give EIO in place of the old zeros.
has_fallen_back() {
    xfs_io -r -c 'fadvise -d 0 1m' "$1"
    ! copy_is_right "$1"
}

# turn_read_only DIR: reports an error to the ext4 of a real_disk, which then refuses all writes.
turn_read_only() {
    echo test >"/sys/fs/ext4/${devices[$1]#/dev/}/trigger_fs_error"
}

# break_disk DIR: what was not synced is gone, and every call fails from now on.
break_disk() {
    xfs_io -x -c shutdown "$1"
}

# replug_disk DIR: waits until nothing uses the disk, and mounts it afresh.
replug_disk() {
    poll umount --quiet "$1"
    mount "${devices[$1]}" "$1"
}

# Every real disk loses what was not synced. No daemon may be running.
cut_power() {
    local disk
    for disk in "${!devices[@]}"; do
        break_disk "$disk"
        replug_disk "$disk"
    done
}

# lose_write OFFSET SEED ANSWER DIR...: overwrites a block through the descriptor "writer", and has
# these flaky disks refuse it at the fsync that follows, which must answer so.
lose_write() {
    # This puts the region in flight, so that the next write needs no record of its own.
    dd if=original of=mnt/data bs="$BLOCK" count=1 conv=notrunc status=none
    refuse_writes "${@:4}"
    make_data attempt "$BLOCK" "$2"
    tell writer 'ok|Input/output error' write "$1" attempt
    tell writer "$3" fsync
}
