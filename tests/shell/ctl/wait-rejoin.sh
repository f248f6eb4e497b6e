#!/bin/bash
# `wait` does not return 0 while a node that has come back is yet to rejoin and catch up.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 3
for seed in {2..6}; do
    take_away d2
    write_at $((seed * 50001)) 500000 "$seed" original mnt/data
    poll node_is 2 missing
    # One that is still away is not waited for.
    expect 0 '' evenfsctl wait mnt

    bring_back d2
    expect 0 '' evenfsctl wait mnt
    check_layout original
    expect 0 '' evenfsctl status mnt
done
assert_whole
