#!/bin/bash
# An ordinary user creates, mounts, rebalances and unmounts a store.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

requires fusermount3
admit_user
mkdir mnt d{1..5}
chown "$user_id" mnt d{1..5}
make_data original 2M
founders=4 replicas=3 extent_size=65536

as_user evenfsctl create --extent-size 64K d{1..4}
as_user evenfs d1 mnt
find_daemon
as_user cp original mnt/data
as_user evenfsctl add mnt d5
as_user evenfsctl remove mnt d2
as_user fusermount3 -u mnt
wait_daemon 0
check_layout original 1 3 4 5

as_user evenfs d5 mnt
find_daemon
as_user cmp original mnt/data
kill -TERM "$daemon"
wait_daemon 0
not is_mounted

# This is the test's own device node.
chmod 600 "$sandbox/public/fuse"
expect 1 'this user may not open /dev/fuse' as_user evenfs d1 mnt
