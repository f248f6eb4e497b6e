#!/bin/bash
# cp copies a sparse file in and out, with its holes and attributes.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 5
mount_store
fill_store 1M

rm original
truncate -s 20000001 original
write_at 70000 300000 2 original
write_at 15000000 12345 3 original
chmod 640 original
touch -d @1234567890 original

cp --preserve=mode,timestamps original mnt/data
cp --preserve=mode,timestamps mnt/data copy
cmp original mnt/data
cmp original copy
assert_equal "$(stat -c '%a %Y' copy)" "640 1234567890" "the mode and time"
for file in mnt/data copy; do
    (($(stat -c %b "$file") * 512 < MiB)) || fail "$file is not sparse"
done
unmount_store
check_layout original
