#!/bin/bash
# The paper's example without its coding: the same copies move, at twice the load.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 5 3 1M
mount_store
fill_store 120M

expect 0 '' evenfsctl remove --json --uncoded mnt d5
assert_json ".moved_bytes == 72 * $MiB and .bus_bytes == 72 * $MiB and .load == 1"
assert_equal "$(count_copies d{1..4})" "90 90 90 90" "the copies"
assert_data original
check_layout original 1 2 3 4
