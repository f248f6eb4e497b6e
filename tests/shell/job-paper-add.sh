#!/bin/bash
# The paper's example: a sixth node joins five, and only its own share crosses the bus.
# shellcheck source=tests/shell/lib.sh
source "$(dirname "$0")/lib.sh"

create_store 5 3 1M
mount_store
fill_store 120M
splitting=$(find d1/subfiles -name 'W_2_3.*' | cut -d. -f2)

mkdir d6
expect 0 '' evenfsctl add --json mnt d6
assert_json ".moved_bytes == $(count_copies d6) * $MiB and .bus_bytes == .moved_bytes"
assert_json '.load == 1 and .optimal_load == 1 and .nodes_before == 5 and .nodes_after == 6'
assert_equal "$(count_copies d{1..6})" "60 60 60 60 60 60" "the copies"

parts=$(for extent in $splitting; do
    find d?/subfiles -name "*.$extent" -printf '%f\n'
done | cut -d. -f1 | sort -u | xargs)
assert_equal "$parts" "W_1_2_3 W_2_3_6 W_2_6_3 W_4_2_3 W_5_2_3 W_6_2_3" "the parts of W_2_3"
assert_data original
check_layout original 1 2 3 4 5 6
