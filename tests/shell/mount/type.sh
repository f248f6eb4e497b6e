#!/bin/bash
# mount -t fuse.evenfs works, passes options on, and shows the store in df and findmnt.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

idle_store 3
unmount_store
install_for_mount

mount -t fuse.evenfs -o noatime,noexec,nosuid,allow_other "$PWD/d2" mnt
find_daemon
assert_data original
expect 0 '' findmnt --json mnt
assert_json ".filesystems[0] | .source == \"$PWD/d2\" and .fstype == \"fuse.evenfs\""
assert_json '["rw", "noatime", "noexec", "nosuid", "allow_other", "default_permissions"]
    - (.filesystems[0].options | split(",")) == []'
expect 0 "^$PWD/d2 +fuse.evenfs +[0-9]+ +1024 " df -kT mnt
unmount_store

expect 2 "unknown mount option 'speedy'" mount -t fuse.evenfs -o speedy "$PWD/d2" mnt
not is_mounted
