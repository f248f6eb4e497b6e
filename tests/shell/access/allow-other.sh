#!/bin/bash
# Other users get in only with allow_other, and then as far as the file's mode lets them.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

idle_store 3
admit_user
append=(dd if=original of=mnt/data oflag=append conv=notrunc count=1)

chmod 666 mnt/data
expect 1 'Permission denied' as_user cksum mnt/data

remount_store -o allow_other d1
chmod 600 mnt/data
expect 1 'Permission denied' as_user cksum mnt/data
chmod 644 mnt/data
as_user cmp original mnt/data
expect 1 'Permission denied' as_user "${append[@]}"
expect 1 'Permission denied' as_user truncate -s 0 mnt/data
expect 1 'not permitted' as_user chmod 666 mnt/data
assert_data original

# Whoever else changes a set-id file takes that bit off it.
chmod 4766 mnt/data
as_user "${append[@]}"
assert_equal "$(stat -c %a mnt/data)" 766 "the mode after a write"
chmod 4766 mnt/data
as_user cp /dev/null mnt/data
assert_equal "$(stat -c '%a %s' mnt/data)" "766 0" "the mode and size after O_TRUNC"
