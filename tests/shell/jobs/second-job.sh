#!/bin/bash
# While one job is open, no other starts, and the first is not disturbed.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 5
mount_store
fill_store 8M
mkdir d6

evenfsctl remove --no-wait --rate 1 mnt d5
expect 1 'job|under way' evenfsctl add mnt d6
expect 1 'job|under way' evenfsctl remove mnt d4
evenfsctl pause mnt
expect 1 'job|under way' evenfsctl replace mnt d4 d6
assert_equal "$(ls -A d6)" "" "what is in d6"
assert_status '.job != null and (.nodes | length) == 5'

evenfsctl cancel mnt
poll status_is '.job == null'
assert_data original
check_layout original
