#!/bin/bash
# Both holders lose power with an overwrite that was not synced. Whichever one returns, its bytes
# can be read, and the other can be replaced with no loss.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

# come_back SEAT OTHER
come_back() {
    local offset
    idle_store 5 2
    offset=$(($(extent_on_both d1 d2) * EXTENT))
    cp original attempted

    hold_ticks
    open_descriptor writer
    write_through writer $offset $EXTENT 2 attempted
    break_disk d1
    break_disk d2
    tell writer 'Input/output error' fsync
    tell writer '.*' close
    # Nor does the kernel's cache go on showing what was lost.
    expect 1 'Input/output error' dd if=mnt/data of=block bs=$BLOCK skip=$((offset / BLOCK)) count=1
    release_ticks

    replug_disk "d$1"
    evenfsctl wait mnt
    adopt_old_or_new
    mkdir d6
    expect 0 "Replaced node $2" evenfsctl replace mnt "$2" d6
    assert_status '.last_job.lost_blocks == 0'
    assert_whole "$1" "$2=d6" 3 4 5

    unmount_store
    replug_disk "d$2"
    rm -r d[12]/* d[3-6]
}

meddle
real_disk d1
real_disk d2
come_back 1 2
come_back 2 1
