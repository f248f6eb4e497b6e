#!/bin/bash
# A read-only mount serves the file and writes nothing, not even on read-only disks.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

idle_store 4
unmount_store
before=$(snapshot d?)
mkdir spare

mount_store -o ro d1
expect 0 '^ro,' findmnt --noheadings --output OPTIONS mnt
assert_data original
sync mnt/data mnt
expect 1 'Read-only file system' write_at 0 1 1 mnt/data
expect 1 'Read-only file system' chmod 600 mnt/data
expect 1 'read-only' evenfsctl add mnt spare
unmount_store
assert_equal "$(snapshot d?)" "$before" "the nodes"

for node in d?; do
    mount --bind -o ro "$node" "$node"
done
mount_store -o rw,ro d1
assert_data original
