#!/bin/bash
# A job that will not fit is refused at the start, with the bytes that each node needs.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

small_disk d1 4M
small_disk d2 4M
small_disk d3 16M
small_disk d5 1M
create_store 4
mount_store
fill_store 4M
remount_store

refuses 1 'd1\) needs [0-9.]+ [KM]iB.*d2\) needs [0-9.]+ [KM]iB' evenfsctl remove mnt d4
not grep -q d3 stderr
refuses 1 'd5\) needs [0-9.]+ MiB' evenfsctl add mnt d5
refuses 1 'd5\) needs [0-9.]+ MiB' evenfsctl replace mnt 4 d5
refuses 1 'would not fit' evenfsctl remove --dry-run --json mnt d4
assert_json '(.fits | not) and [.nodes[] | select(.needs_bytes > .free_bytes).seat] == [1, 2]'

# What it asks for is enough.
for node in 1 2; do
    more=$(jq ".nodes[] | select(.seat == $node) | .needs_bytes - .free_bytes" stdout)
    mount -o "remount,size=$((4 * MiB + more))" "d$node"
done
evenfsctl remove mnt d4
assert_whole 1 2 3
