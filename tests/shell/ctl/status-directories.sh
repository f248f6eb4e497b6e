#!/bin/bash
# status on a node: it writes nothing, and asks the daemon if there is one.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

idle_store 4
assert_status ".mounted and .mount_point == \"$PWD/mnt\" and .size == $MiB" d3
expect 1 'is a node of the store at .*mnt' evenfsctl scrub d3
expect 1 'give it alone' evenfsctl status mnt d3
expect 0 'in use, but not by a mount' unshare --mount bash -c 'umount mnt && evenfsctl status d3'
remount_store -o ro d1
assert_status '.mounted and .read_only' d3

remount_store d1
evenfsctl remove --no-wait --rate 1 mnt 4
unmount_store
refuses 0 'removal of node 4, waiting for a read-write mount' evenfsctl status d2
grep "evenfs $PWD/d1 MOUNTPOINT" stdout
assert_status '.in_use == false and .job.kind == "remove" and .job.seats == [4]' d2
mount_store -o ro d1
expect 1 'read-only' evenfsctl wait mnt
unmount_store

mv d1 moved
refuses 3 'node 1 is missing' evenfsctl status d2
refuses 0 "$PWD/moved" evenfsctl status d2 moved
