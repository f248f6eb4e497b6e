#!/bin/bash
# The mount shows one name, and no name can be made, changed or deleted.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 3 3 64K --name disk.img
mount_store
echo contents >mnt/disk.img

refused='Operation not permitted'
expect 1 "$refused" touch mnt/other
expect 1 "$refused" mkdir mnt/other
expect 1 "$refused" mkfifo mnt/other
expect 1 "$refused" ln mnt/disk.img mnt/other
expect 1 "$refused" ln -s disk.img mnt/other
expect 1 "$refused" mv mnt/disk.img mnt/other
expect 1 "$refused" rm mnt/disk.img
expect 1 "$refused" chmod 777 mnt
expect 1 'No such file' cat mnt/data

expect 0 '' ls -a mnt
assert_equal "$(xargs <stdout)" ". .. disk.img" "the listing"
assert_equal "$(<mnt/disk.img)" contents
