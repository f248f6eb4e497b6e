#!/bin/bash
# A shared mapping reads the file and writes to it, holes and last page included.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

requires xfs_io
create_store 4
mount_store
fill_store 300000
truncate -s 1000001 original mnt/data
remount_store

dump=(-c "mmap -r 0 1000001" -c "mread -v 299000 2000")
assert_equal "$(xfs_io -r "${dump[@]}" mnt/data)" "$(xfs_io -r "${dump[@]}" original)" "the mapping"

edit "mmap -w 0 1000001" "mwrite -S 0x11 65000 1000" "mwrite -S 0x22 999000 1001" "munmap"
assert_data original

verb=map write_unsynced 500000 200000 2 original
crash_daemon
mount_store
assert_data original
unmount_store
check_layout original
