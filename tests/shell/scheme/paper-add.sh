#!/bin/bash
# The paper's example: a sixth node joins five, and only its own share crosses the bus.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 5 3 1M
mount_store
fill_store 120M

mkdir d6
expect 0 '' evenfsctl add --json mnt d6
assert_json ".moved_bytes == 60 * $MiB and .bus_bytes == .moved_bytes"
assert_json '.load == 1 and .optimal_load == 1 and .nodes_before == 5 and .nodes_after == 6'
assert_data original
check_layout original 1 2 3 4 5 6
