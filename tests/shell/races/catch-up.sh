#!/bin/bash
# A node leaves, comes back and catches up while the file is being changed.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

leave_and_return() {
    take_away d2
    poll status_is '.nodes[1] | .state == "missing" and .stale_bytes > 1000000'
    bring_back d2
    poll is_healthy
}

create_store 4
mount_store
fill_store 3500K
race leave_and_return
assert_whole
