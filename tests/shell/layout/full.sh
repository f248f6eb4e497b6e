#!/bin/bash
# A store that is full under even shares takes the advice of status, and has room again. It can go
# back only once the file has shrunk.
# shellcheck source=tests/shell/lib/layout.sh
source "$(dirname "$0")/../lib/layout.sh"

sized_disks 8M 16M 16M 32M 48M
create_store 5
mount_store
fill_up
before=$(stat -c %s original)
expect 0 'store is full' evenfsctl status mnt
assert_fits_screen
eval "$(grep 'evenfsctl set mnt --shares size' stdout)"
assert_status ".full == false and .free_bytes > $before"
assert_sound 3

fill_up
assert_status ".size > 2 * $before"
remount_store
refuses 1 'not enough space: node 1' evenfsctl set mnt --shares even
assert_sound 3

edit "truncate $((before / 2))"
expect 0 'from shares by size to even shares' evenfsctl set mnt --shares even
assert_whole
unmount_store
umount d{1..5}

# Here one fit would have the full disks take some copies first. Each job says what is left to gain.
sized_disks 35M 10M 27M 23M 10M
create_store 5
mount_store
fill_up
expect 0 'A refit would give room' evenfsctl set mnt --shares size
assert_status '.full == false'
eval "$(grep -o 'evenfsctl set mnt --shares size' stdout)"
assert_status '.room_bytes > 0.98 * .fitted_room_bytes'
assert_sound 3
