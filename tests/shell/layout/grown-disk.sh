#!/bin/bash
# A disk that has grown changes nothing until the shares are fitted again.
# shellcheck source=tests/shell/lib/layout.sh
source "$(dirname "$0")/../lib/layout.sh"

sized_disks 16M 16M 16M 16M
create_store 4 2 64K --shares size
mount_store
fill_store 12M
# Equal disks keep the paper's layout.
check_layout original
expect 0 'as asked already' evenfsctl set mnt --shares size
grep 'No data had to move' stdout

mount -o remount,size=40M d4
remount_store
check_layout original
expect 0 'hint: A refit would give room' evenfsctl status mnt
expect 0 'refits the shares to the disks' evenfsctl set mnt --shares size
assert_status ".room_bytes > 39 * $MiB and .nodes[3].target_share > 0.88 and .nodes[3].share > 0.8"
assert_sound 2
expect 0 '' evenfsctl set mnt --shares size --json
assert_json '.moved_bytes == 0 and (.refitted | not)'
