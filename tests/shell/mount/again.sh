#!/bin/bash
# Mounting right after an unmount works, however slowly the last daemon finishes.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 4
: >original

for round in {1..10}; do
    evenfs "d$((round % 4 + 1))" mnt
    cmp original mnt/data
    write_at $((round * 100000)) $MiB "$round" original mnt/data
    umount mnt
done

# A daemon that has not even heard of its unmount yet.
mount_store
slow=$daemon
write_at 0 $MiB 11 original mnt/data
stop_process "$slow"
umount --no-canonicalize "$PWD/mnt"
start_daemon
poll test -e "/proc/$daemon/fd/2"
kill -CONT "$slow"
poll is_mounted_or_failed
assert_data original
daemon=$slow wait_daemon 0
unmount_store
check_layout original
