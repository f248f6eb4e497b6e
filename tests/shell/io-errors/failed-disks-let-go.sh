#!/bin/bash
# Disks fail together with writes in flight, so that some extents have no holder left. Each can be
# unmounted all the same, and they rejoin.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

for disk in d{1..3}; do real_disk "$disk"; done
create_store 7 2
mount_store
fill_store 4M
extent_on_both d1 d2

open_descriptor writer
write_through writer 0 $((4 * MiB)) 1
for disk in d{1..3}; do break_disk "$disk"; done
make_data same 4M
tell writer 'short|Input/output error' write 0 same
tell writer 'Input/output error' fsync
poll status_is '[.nodes[] | select(.state == "failed").seat] == [1, 2, 3]'
expect 4 'node 3: .*(Input/output error|shut down)' evenfsctl status mnt

for disk in d{1..3}; do
    poll umount --quiet "$disk"
done
for disk in d{1..3}; do
    mount "${devices[$disk]}" "$disk"
done
assert_whole
