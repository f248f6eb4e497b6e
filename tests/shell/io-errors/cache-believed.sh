#!/bin/bash
# A disk refuses a write, and Linux keeps the bytes in its cache as if it had not. What the disk
# itself holds must be right once the store is healthy again.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

assert_disks_agree() {
    poll is_healthy
    tell writer '.*' close
    unmount_store
    replug_disk d1
    replug_disk d2
    replug_disk d3
    check_layout original
    mount_store d1
    assert_whole
}

for disk in d{1..3}; do flaky_disk "$disk"; done
idle_store 3

# One of them: the write is safe on the others.
open_descriptor writer
lose_write $((3 * EXTENT)) 2 ok d2
write_at $((3 * EXTENT)) $BLOCK 2 original
accept_writes d2
assert_disks_agree

# All of them: the block may be old or new, but what an fsync has covered since does not change.
open_descriptor writer
lose_write $((5 * EXTENT)) 3 'Input/output error' d1 d2 d3
accept_writes d1 d2 d3
poll is_healthy
poll sync mnt/data
cp original attempted
write_at $((5 * EXTENT)) $BLOCK 3 attempted
adopt_old_or_new
assert_disks_agree
