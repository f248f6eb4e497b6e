#!/bin/bash
# An idle store notices a filesystem that was shut down or made read-only and a device that has
# gone. Looking for those costs the disks no I/O.
time_limit=400
# shellcheck source=tests/shell/faults.sh
source "$(dirname "$0")/faults.sh"

real_disk d1
real_disk d2
real_disk d3
other_disk d4 xfs
other_disk d5 btrfs
idle_store 11 6

count_requests() {
    local device
    for device in "${devices[@]}"; do
        cat "/sys/block/${device#/dev/}/stat"
    done
}

# Longer than the daemon's slowest habit.
disks_rest() {
    local before
    sync --file-system "${!devices[@]}"
    before=$(count_requests)
    sleep 6
    [[ $(count_requests) == "$before" ]]
}

# pull_out DIR: the device loses its medium.
pull_out() {
    truncate -s 0 "images/$1"
    losetup --set-capacity "${devices[$1]}"
}

# dies SEAT CAUSE COMMAND...: each in an idle store, since one death has the daemon write to all.
dies() {
    deadline=60 poll disks_rest
    node_is "$1" ok
    "${@:3}"
    poll node_is "$1" failed
    has_logged "node $1 .*looking for it: $2"
    unset "devices[d$1]"
}

spoil() {
    echo test >"/sys/fs/ext4/${devices[$1]#/dev/}/trigger_fs_error"
}

dies 1 'Input/output error' break_disk d1
dies 2 'Read-only file system' spoil d2
dies 3 'No such device' pull_out d3
dies 4 'Input/output error' break_disk d4
dies 5 'No such device' pull_out d5
assert_data original
