#!/bin/bash
# A file's writeback fails while the daemon syncs others with syncfs, which uses up the error. The
# next sync is of many files too, and must not take that file for durable.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

# Enough files for the daemon to sync the whole filesystem.
readonly MANY=$((60 * EXTENT)) VICTIM=63

# lose_behind_syncfs SEED ANSWER DIR...: these disks refuse the victim, and fsync answers so.
lose_behind_syncfs() {
    local disks=("${@:3}")
    hold_ticks
    open_descriptor writer
    write_through writer 0 $MANY "$1" original
    hold_calls 'syncfs *'
    # The second of these finds the store idle, and syncs it.
    allow_ticks 2
    poll are_held 2

    refuse_writes "${disks[@]}"
    write_through writer $((VICTIM * EXTENT)) $BLOCK "$1"
    fail_writeback "${disks[@]/%//subfiles/W.0000000$VICTIM}"
    accept_writes "${disks[@]}"
    write_through writer 0 $MANY $(($1 + 1)) original
    release_calls

    tell writer "$2" fsync
    tell writer ok close
    poll has_logged "${disks[0]}.* extent $VICTIM: Input/output error"
    release_ticks
    poll is_healthy
    unmount_store
    replug_disk d1
    replug_disk d2
    mount_store d1
}

meddle
flaky_disk d1
flaky_disk d2
create_store 2
mount_store
fill_store 4M
remount_store

lose_behind_syncfs 2 'Input/output error' d1 d2
cp original attempted
write_at $((VICTIM * EXTENT)) $BLOCK 2 attempted
adopt_old_or_new
assert_whole

lose_behind_syncfs 4 ok d2
write_at $((VICTIM * EXTENT)) $BLOCK 4 original
assert_whole
