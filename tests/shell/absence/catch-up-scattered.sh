#!/bin/bash
# Catching up sends the blocks that differ: 48 scattered writes of 4 KiB cost 192 KiB, not 48
# extents.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

create_store 3 3 256K
mount_store
fill_store 12M
take_away d2
poll node_is 2 missing
steps=()
for ((extent = 0; extent < 48; extent++)); do
    steps+=("pwrite -q -S $extent $((extent * 256 * KiB + extent * 7 % 64 * BLOCK)) $BLOCK")
done
edit "${steps[@]}"
unmount_store

bring_back d2
mount_store d1
poll has_logged 'catch-up of node 2 finished'
# All that the daemon has written, with the checksums and every node's records.
written=$(awk '$1 == "wchar:" { print $2 }' "/proc/$daemon/io")
((written < 512 * KiB)) || fail "the daemon wrote $written bytes"
assert_logged 1 'finished: copied 192 KiB'
assert_whole
