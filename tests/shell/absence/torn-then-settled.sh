#!/bin/bash
# A write is lost with its holders, and the old bytes are read from one that had missed it. When all
# are back, the kernel's cache shows what the store has settled on.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

cache_agrees() {
    dd if=mnt/data of=stored bs=1M iflag=direct status=none
    cmp -s stored mnt/data
}

meddle
idle_store 3 3
take_away d3
poll node_is 3 missing
cp original attempted
hold_ticks
open_descriptor writer
write_through writer 0 $((4 * BLOCK)) 2 attempted
take_away d1 d2
poll status_is .no_quorum
tell writer '.*(error|system)' fsync
tell writer '.*' close
release_ticks

bring_back d3
poll cmp -s -n $((4 * BLOCK)) original mnt/data
bring_back d1 d2
poll is_healthy
poll cache_agrees
cmp attempted mnt/data
