#!/bin/bash
# One half of a mirror drops out, the other takes writes, and then its state is damaged. The older
# half must not decide, and roll the file back.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

create_store 2
mount_store
fill_store 256K
remount_store
take_away d2
poll node_is 2 missing
fill_store 512K 2
unmount_store

cp d1/state state
write_at 0 "$(stat -c %s state)" 3 d1/state
bring_back d2
mount_fails 'had the newest state, which is damaged' d1
mount_fails 'had the newest state, which is damaged' d2

cp state d1/state
mount_store d2
assert_whole
