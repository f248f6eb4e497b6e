#!/bin/bash
# A lone node acknowledges an append, and the daemon is killed. Whichever slot of its state then
# rots, the append is there.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

for slot in 0 1; do
    rm -rf d1 d2
    create_store 2
    mount_store
    fill_store 256K
    take_away d2
    poll node_is 2 missing
    write_at 0 $BLOCK 2 original mnt/data
    open_descriptor writer
    write_through writer $((256 * KiB)) $((256 * KiB)) 3 original
    tell writer ok fsync
    crash_daemon
    tell writer '.*' close

    bring_back d2
    flip $((slot * 64 * KiB + 60)) d1/state
    mount_store d1
    poll has_logged 'node 1.*rebuilt'
    assert_data original
    assert_whole
    unmount_store
done
