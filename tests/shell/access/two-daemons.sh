#!/bin/bash
# Two daemons reach the same directories through mounts whose locks do not meet. The one that finds
# its state changed stops, says so, and leaves the other's writes alone.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

requires bindfs
mkdir -p real/d{1..3} view mnt other
bindfs real view
evenfsctl create --extent-size 64K view/d{1..3}
mount_store view/d1
fill_store 1M
remount_store view/d1

make_data original 1M 2
unshare --mount bash -ec 'umount --lazy mnt view && bindfs real view
    evenfs view/d1 other
    dd if=original of=other/data bs=1M conv=notrunc,fsync status=none
    umount other'
has_one_daemon() { [[ $(list_daemons) == "$daemon" ]]; }
poll has_one_daemon

before=$(snapshot real)
make_data more 1M 3
expect 1 'Input/output error|Read-only file system' dd if=more of=mnt/data bs=1M conv=notrunc,fsync
poll has_logged 'another evenfs has changed the state'
umount mnt
poll has_exited
assert_equal "$(snapshot real)" "$before" "the nodes"

mount_store view/d1
assert_data original
expect 0 '' evenfsctl scrub mnt
