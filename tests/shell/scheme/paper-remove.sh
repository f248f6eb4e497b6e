#!/bin/bash
# The paper's example: node 5 of 5 leaves, with three copies of 120 MiB.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 5 3 1M
mount_store
fill_store 120M

list_subfiles() {
    find d?/subfiles -type f -printf '%f\n' | cut -d. -f1 | sort -u
}

assert_equal "$(list_subfiles | wc -l)" 20 "the number of subfiles"
assert_equal "$(count_copies d{1..5})" "72 72 72 72 72" "the copies"
check_layout original
merging=$(find d?/subfiles -regex '.*/W_\(3_2\|4_2\|1_2\|2_5\|5_2\)\..*' | cut -d. -f2 | sort -u)

expect 0 '' evenfsctl remove --json mnt d5
assert_json ".moved_bytes == 72 * $MiB and .bus_bytes == 36 * $MiB"
assert_json '.load == 0.5 and .optimal_load == 0.5 and .nodes_before == 5 and .nodes_after == 4'

assert_equal "$(ls -A d5)" "" "what is left in d5"
rmdir d5
assert_equal "$(list_subfiles | xargs)" "W_1 W_2 W_3 W_4" "the subfiles"
assert_equal "$(find d1/subfiles -name 'W_2.*' | cut -d. -f2 | sort)" "$merging" "W_2"
assert_equal "$(count_copies d{1..4})" "90 90 90 90" "the copies"
assert_status '.health == "ok" and .imbalance == 0 and [.nodes[].extents] == [90, 90, 90, 90]'
assert_data original
check_layout original 1 2 3 4
