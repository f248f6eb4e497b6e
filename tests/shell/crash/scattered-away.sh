#!/bin/bash
# Scattered writes and a crash cost nothing in data that lies far from them, although its only good
# copy is away: be it that the node went before the writes, or after them.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

readonly COLD=$((30 * GiB + 512 * MiB))

# One block in each of 60 GiB.
scatter() {
    printf 'pwrite -q %dg 4k\n' {0..59} | xfs_io mnt/data
}

lose_holder() {
    take_away "$holder"
    tick_until node_is "${holder#d}" missing
    sync mnt/data
}

read_cold() {
    dd if=mnt/data bs=$BLOCK skip=$((COLD / BLOCK)) count=1 iflag=direct status=none
}

meddle
quick_disks shelf
cd shelf
create_store 3 2 1M --size 1T
mount_store
make_data cold $BLOCK
write_at $COLD $BLOCK 1 mnt/data
scatter
find_copies $((COLD / MiB))
holder=${copies[0]%%/*} other=${copies[1]%%/*}

for steps in 'lose_holder scatter' 'scatter lose_holder'; do
    remount_store
    hold_ticks
    flip 0 "${copies[1]}"
    for step in $steps; do "$step"; done
    crash_daemon
    release_ticks

    mount_store "$other"
    assert_unreadable $COLD
    bring_back "$holder"
    evenfsctl wait mnt
    read_cold | cmp - cold
    expect 0 '' evenfsctl scrub mnt
done
