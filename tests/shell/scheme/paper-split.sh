#!/bin/bash
# On 720 extents, a sixth node splits each subfile into the paper's six equal parts.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 5
mount_store
fill_store $((720 * 64))K
find d1/subfiles -name 'W_2_3.*' | cut -d. -f2 >splitting

mkdir d6
evenfsctl add mnt d6
assert_equal "$(count_copies d{1..6})" "360 360 360 360 360 360" "the copies"

parts=$(find d?/subfiles -type f -printf '%f\n' | grep -Ff splitting | sort -u | cut -d. -f1 |
    uniq -c | xargs)
assert_equal "$parts" "6 W_1_2_3 6 W_2_3_6 6 W_2_6_3 6 W_4_2_3 6 W_5_2_3 6 W_6_2_3" "W_2_3"
check_layout original 1 2 3 4 5 6
