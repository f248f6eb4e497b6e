# shellcheck shell=bash
#
# For the tests that follow the README and the recipes. They source this in place of common.sh, and
# get a pretend machine: its /dev, /etc, /run, /srv, /mnt and /media are private, and its only disks
# are those that the test plugs in.

# shellcheck source=tests/shell/lib/common.sh
[[ ${sandbox-} ]] || source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

requires blkid e2fsck mkfs.ext4

# Pages

# list_commands PAGE
list_commands() {
    awk -f "$source_tree/tests/shell/lib/commands.awk" "$source_tree/$1"
}

# follow PAGE HEADING [STATUS]: types that section's commands into a new shell. Each must exit with
# 0, or with STATUS. Their output stays in ./stdout and ./stderr. $changes may be a sed script for them.
follow() {
    list_commands "$1" | awk -v heading="$2" -F '\t' '$1 == heading' | cut -f 2- |
        sed "${changes-}" >section.sh
    [[ -s section.sh ]] || fail "$1 has no commands under '$2'"
    echo "== $1: $2"
    expect 0 '' "${launcher[@]}" bash -uo pipefail \
        -c "trap '((\$? == ${3:-0})) || exit' ERR; $(<section.sh); :"
    echo "$2" >>"${1##*/}.followed"
}

# assert_followed PAGE: no section with commands was left out.
assert_followed() {
    diff <(list_commands "$1" | cut -f 1 | sort -u) <(sort -u "${1##*/}.followed") ||
        fail "the test leaves out part of $1"
}

# The machine

# hide DIR: covers it with an empty directory. What was there is in $sandbox/DIR, read-only.
hide() {
    local needed
    for needed in "$source_tree" "$build_tree" "$sandbox"; do
        [[ $needed != "$1"/* ]] || skip "this test hides $1, so it cannot use $needed"
    done
    mount --mkdir --bind -o ro "$1" "$sandbox$1"
    mount -t tmpfs -o mode=755 tmpfs "$1"
}

make_machine() {
    local directory
    install_for_mount
    hide /dev
    ln -s "$sandbox"/dev/{fd,fuse,null,urandom,zero,loop-control,loop{0..255}} /dev
    mkdir -p /dev/disk/by-label
    hide /etc
    find "$sandbox/etc" -mindepth 1 -maxdepth 1 ! -name fstab -exec ln -s -t /etc {} +
    touch /etc/fstab
    for directory in /run /srv /mnt /media; do
        hide "$directory"
    done
}

# plug_disks NAME...: each becomes /dev/NAME, a blank disk.
plug_disks() {
    local name device
    for name; do
        truncate --size 256M "$name.disk"
        device=$(attach_loop "$name.disk")
        ln -s "$device" "/dev/$name"
    done
}

# Stands in for systemd and udev. It mounts by the fstab, and works out no dependencies;
# tests/shell/docs/boot.sh asks systemd itself about those.
systemctl() {
    local disk label path
    for disk in /dev/sd?; do
        label=$(blkid --probe --match-tag LABEL --output value "$disk") || continue
        ln -sf "$disk" "/dev/disk/by-label/$label"
    done
    case $1 in
    daemon-reload) findmnt --fstab >/dev/null ;;
    start) for path in "${@:2}"; do mount --mkdir "$path" || return; done ;;
    stop) umount "${@:2}" ;;
    enable) [[ -f units/${3/@*./@.} ]] ;;
    *) return 1 ;;
    esac
}
export -f systemctl

# Starting points

# Empty filesystems at /srv/d1 to /srv/d4.
mount_empty_disks() {
    local node
    for node in /srv/d{1..4}; do
        mount --mkdir -t tmpfs -o size=100G tmpfs "$node"
    done
}

# The README's store, with ./original in its filesystem.
set_up_as_in_readme() {
    plug_disks sdV sdW sdX sdY sdZ
    follow README.md 'Four disks to a filesystem'
    store_original
}

store_original() {
    make_data original 12M
    dd if=original of=/mnt/files/original bs=1M conv=fsync status=none
}

# assert_nodes PATH...: the store is healthy on these nodes, by seat, and ./original is whole.
assert_nodes() {
    assert_status ".health == \"ok\" and ([.nodes[].path] | join(\" \")) == \"$*\"" /mnt/store
    assert_data original /mnt/files/original
}

# Unmounts everything in the fstab, from the top down.
shut_down() {
    local path
    find_daemon
    umount /mnt/files
    poll umount /mnt/store
    wait_daemon 0
    for path in /srv/d?; do
        ! mountpoint -q "$path" || umount "$path"
    done
}

make_machine
