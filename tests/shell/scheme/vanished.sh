#!/bin/bash
# A node whose directory has vanished is removed at the same load as a healthy one.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 5
mount_store
fill_store $((120 * 64))K

# While mounted, and named by its path.
rm -r d5
expect 0 '' evenfsctl remove --json mnt d5
assert_json '.moved_bytes == 72 * 65536 and .load == 0.5'
[[ ! -e d5 ]] || fail "d5 was made again"
check_layout original 1 2 3 4

# Between mounts, and named by its seat.
unmount_store
rm -r d2
mount_store
assert_status '.health == "degraded"'
expect 0 '' evenfsctl remove --json mnt 2
assert_json '.moved_bytes == 90 * 65536 and .load == 0.5'
check_layout original 1 3 4
assert_status '.health == "ok"'
assert_data original
