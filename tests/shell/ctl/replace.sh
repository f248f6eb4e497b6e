#!/bin/bash
# replace says that a disk can be unplugged, unless the new node is in the old one's place.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

idle_store 3
mkdir new
expect 0 "$PWD/d2 has left the store, and can now be unplugged" evenfsctl replace mnt d2 new/
assert_equal "$(ls -A d2)" ''

unmount_store
rm -r d3/*
mount_store d1
expect 0 'Replaced node 3' evenfsctl replace mnt d3 d3
not grep -E 'unplug|delete' stdout
assert_status '.health == "ok" and .last_job.moved_bytes == 1048576'
assert_data original
check_layout original 1 2=new 3
