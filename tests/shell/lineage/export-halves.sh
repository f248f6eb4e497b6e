#!/bin/bash
# export chooses between halves that were written apart only when it is told which to discard.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

idle_store 2
unmount_store
for node in 1 2; do
    mv "d$((3 - node))" away
    mount_store -o degraded "d$node"
    fill_store 100K "$node"
    mv original "half$node"
    unmount_store
    mv away "d$((3 - node))"
done

refuses 1 'discard' evenfsctl export d1 d2 copy
[[ ! -e copy ]] || fail "a refused export left a file"
refuses 3 '' evenfsctl export --discard 1 d1 d2 copy
cmp half2 copy
refuses 3 '' evenfsctl export --discard 2 --force d1 d2 copy
cmp half1 copy
