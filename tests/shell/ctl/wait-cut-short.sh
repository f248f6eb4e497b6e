#!/bin/bash
# A command that waits says what to do when the mount goes, the daemon dies or a disk fills.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

# cut_short PATTERN COMMAND...: runs the command while `wait` waits, which must then fail so.
cut_short() {
    expect 1 "$1" evenfsctl wait mnt &
    local waiter=$!
    poll grep -s '^adding: ' stderr
    "${@:2}"
    wait "$waiter"
    rm stderr
}

fill_disk_and_resume() {
    not dd if=/dev/zero of=disk/filler bs=64K status=none
    evenfsctl resume mnt
}

meddle
idle_store 3
mkdir disk
mount -t tmpfs -o size=16M tmpfs disk
mkdir disk/d4
evenfsctl add --no-wait --rate 1 mnt disk/d4

cut_short 'mnt was unmounted during the addition of node 4.*next mount' poll umount mnt
wait_daemon
mount_store d1
cut_short 'daemon of mnt has died during the addition.*next mount' kill -KILL "$daemon"
wait_daemon 137
expect 1 'daemon of mnt has died' evenfsctl status mnt
expect 1 'daemon of mnt' evenfsctl pause mnt
umount mnt
mount_store d1
evenfsctl cancel mnt

stop_midway add mnt disk/d4
cut_short "has paused: .*(space|full).*'evenfsctl resume mnt'" fill_disk_and_resume
expect 0 'paused: .*(space|full)' evenfsctl status mnt
rm disk/filler
evenfsctl resume mnt
expect 0 'Added node 4' evenfsctl wait mnt
assert_data original
check_layout original 1 2 3 4=disk/d4
