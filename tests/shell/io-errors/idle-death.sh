#!/bin/bash
# An idle store notices a filesystem that was shut down or made read-only and a device that has
# gone. Looking for those costs the disks no I/O.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

real_disk d1
real_disk d2
real_disk d3
other_disk d4 xfs
other_disk d5 btrfs
meddle
idle_store 11 6

count_requests() {
    local device
    for device in "${devices[@]}"; do
        cat "/sys/block/${device#/dev/}/stat"
    done
}

# Whether the disks get no request during two of the daemon's checkpoints.
disks_rest() {
    local before
    sync --file-system "${!devices[@]}"
    before=$(count_requests)
    pass_time 10
    tick 10
    [[ $(count_requests) == "$before" ]]
}

# pull_out DIR: the device loses its medium.
pull_out() {
    truncate -s 0 "images/$1"
    losetup --set-capacity "${devices[$1]}"
}

# assert_found_dead SEAT CAUSE: the daemon found out by looking at the node, not from a write.
assert_found_dead() {
    node_is "$1" failed
    poll has_logged "node $1 .*looking for it: $2"
}

poll disks_rest
is_healthy

# All between two ticks, since one death has the daemon write to the rest.
break_disk d1
turn_read_only d2
pull_out d3
break_disk d4
pull_out d5
pass_time 1
tick 1

assert_found_dead 1 'Input/output error'
assert_found_dead 2 'Read-only file system'
assert_found_dead 3 'No such device'
assert_found_dead 4 'Input/output error'
assert_found_dead 5 'No such device'
assert_data original
