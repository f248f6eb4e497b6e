#!/bin/bash
# When the leases lapse, a read that turns to a failed node, which hangs, does not keep the kernel's
# cache alive: be it that the read turns to it before the lapse or after, or finds it still busy with
# an earlier read.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

begin_read() {
    head -c 1 mnt/data &
    reader=$!
}

turn_before() {
    flip 0 "$(copy_on d1 0)" "$(copy_on d2 0)"
    begin_read
    poll are_held 1
}

is_waiting() {
    grep -Eq 'folio|page' "/proc/$reader/wchan"
}

turn_after() {
    stop_process "${servers[1]}"
    stop_process "${servers[2]}"
    begin_read
    poll is_waiting
}

turn_busy() {
    flip 0 "$(copy_on d1 0)" "$(copy_on d2 0)"
    begin_read
    poll is_waiting
}

# Leaves a read hanging on the node, which the other holders answer.
occupy() {
    local extent=8
    hold_calls "read */$1/subfiles/*"
    until are_held 1; do
        dd if=mnt/data of=/dev/null bs=$EXTENT skip=$((extent++ % 8 + 8)) count=1 iflag=direct
    done
}

start_network --hosts 2
meddle
for moment in before after busy; do
    rm -rf d1 d2
    serve 1
    serve 2
    real_disk "$moment"
    create_on "${at[1]}" "${at[2]}" "$moment"
    mount_store -o timeout=200 "$moment"
    fill_store 4M
    [[ $moment != busy ]] || occupy busy
    turn_read_only "$moment"
    poll node_is 3 failed
    hold_ticks
    exec 3<mnt/data
    dd if=mnt/data iflag=nocache count=0 status=none
    is_readable 3

    hold_calls "read */$moment/*"
    "turn_$moment"
    kill -KILL "${servers[@]}"
    release_ticks
    poll not is_readable 3
    not wait "$reader"

    release_calls
    exec 3<&-
    umount mnt
    poll has_exited
done
