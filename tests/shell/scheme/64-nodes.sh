#!/bin/bash
# A store of 64 nodes is written, shrunk and grown within 1,024 descriptors.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

ulimit -n 1024
create_store 64
mount_store
fill_store 32M

expect 0 '' evenfsctl remove --json mnt d17
assert_json '.nodes_before == 64 and .nodes_after == 63 and .moved_bytes > 0'
assert_data original
expect 0 '' evenfsctl add --json mnt d17
assert_json '.nodes_after == 64 and .load == 1'

remount_store d64
assert_data original
assert_status '.health == "ok" and (.nodes | length) == 64'
check_layout original
