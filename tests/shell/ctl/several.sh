#!/bin/bash
# Several nodes join or leave in one job, dead ones too, and no copy moves twice.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 4
mount_store d1
fill_store 8M
mkdir d5 d6
expect 0 '' evenfsctl add --json mnt d5 d6
assert_json '.nodes_before == 4 and .nodes_after == 6 and .seats == [5, 6]'
assert_json ".moved_bytes == ($(count_copies d5) + $(count_copies d6)) * 65536"
assert_json '.bus_bytes < .moved_bytes'
check_layout original {1..6}

held=$(count_copies d2 d5)
rm -r d2 d5
expect 0 '' evenfsctl remove --json mnt d2 5
assert_json ".nodes_after == 4 and .lost_blocks == 0 and .moved_bytes == (${held/ /+}) * 65536"
assert_status '.health == "ok"'
assert_data original
check_layout original 1 3 4 6
