#!/bin/bash
# Each mode of fallocate does its work or is refused, without spoiling the others.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 3
mount_store
fill_store 200000

expect 1 'not supported' fallocate --collapse-range --length 64K mnt/data

fallocate --zero-range --offset 100 --length 70000 mnt/data
dd if=/dev/zero of=original bs=100 seek=1 count=700 conv=notrunc status=none
assert_data original

fallocate --zero-range --keep-size --offset 190000 --length 1M mnt/data
truncate -s 190000 original
truncate -s 200000 original
assert_data original

fallocate --zero-range --offset 180000 --length 120000 mnt/data
truncate -s 180000 original
truncate -s 300000 original
assert_data original

fallocate --keep-size --length 2M mnt/data
fallocate --length 1000 mnt/data
assert_data original

fallocate --length 1M mnt/data
truncate -s 1M original
remount_store
assert_data original
check_layout original
