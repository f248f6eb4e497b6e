#!/bin/bash
# Writes that are scattered over a huge, sparse file share their in-flight bits, and so their saves.
# Recovery still checks no more than a region's worth of extents for each save.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

# scatter COUNT SEED: one block in each GiB, from the first on.
scatter() {
    local place
    for ((place = 0; place < $1; place++)); do
        echo "pwrite -q -S $2 ${place}g 4k"
    done | xfs_io mnt/data
}

# Prints how many saves there have been, by the serials in the two slots' headers.
count_saves() {
    local serial
    serial=$(for offset in 40 $((64 * KiB + 40)); do
        od -An --format=u8 --skip-bytes=$offset --read-bytes=8 d1/state
    done | sort -n | tail -n 1)
    echo $((serial >> 16))
}

meddle
quick_disks d1 d2 d3
create_store 3 2 1M --size 1T
mount_store
hold_ticks
before=$(count_saves)
scatter 400 1
(($(count_saves) - before < 10)) || fail "first writes took $(($(count_saves) - before)) saves"
release_ticks

remount_store
hold_ticks
before=$(count_saves)
scatter 400 2
(($(count_saves) - before < 60)) || fail "overwrites took $(($(count_saves) - before)) saves"
release_ticks

# crash_after COUNT: sets $checked to how many extents recovery checks after so many writes.
crash_after() {
    remount_store
    hold_ticks
    scatter "$1" 3
    crash_daemon
    release_ticks
    mount_store
    poll has_logged 'checked [0-9]+ extents in flight'
    checked=$(grep -aoP 'checked \K[0-9]+' mnt.log)
}

crash_after 10
assert_equal "$checked" 10 "what is checked after a few writes"
crash_after 20
((checked > 20 && checked <= 16 + 64)) || fail "$checked extents were checked after 20 writes"
expect 0 '' evenfsctl scrub mnt
