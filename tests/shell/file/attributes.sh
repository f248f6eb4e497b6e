#!/bin/bash
# Mode, owner and times can be set, follow changes, and survive a remount.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 3
mount_store

attributes() {
    stat -c '%a %u %g %.9X %.9Y' mnt/data
}

fill_store 100K
chown 12:34 mnt/data
chmod 2604 mnt/data
touch -a -d @1000000000.123456789 mnt/data
touch -m -d @-86400 mnt/data
wanted="2604 12 34 1000000000.123456789 -86400.000000000"
assert_equal "$(attributes)" "$wanted"
changed=$(stat -c %.9Z mnt/data)
remount_store d3
assert_equal "$(attributes)" "$wanted"
assert_equal "$(stat -c %.9Z mnt/data)" "$changed" "the change time"

for change in "write_at 0 1 1" "truncate -s 50K" "fallocate -p -l 4K" "cp /dev/null" touch; do
    touch -m -d @1000 mnt/data
    $change mnt/data
    (($(stat -c %Y mnt/data) > 1000)) || fail "'$change' left the modification time alone"
done

chmod 640 mnt/data
sync mnt/data
wanted=$(attributes)
crash_daemon
mount_store d2
assert_equal "$(attributes)" "$wanted" "what was synced"
