#!/bin/bash
# A scrub goes on where it was after an unmount or a crash, and counts each block once.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

# damage OFFSET: spoils one copy of the block there.
damage() {
    write_at $(($1 % extent_size)) 100 7 "$(evenfsctl locate --json mnt "$1" | jq -r '.copies[0].path')"
}

# check_extents COUNT: the scrub does so many more, and is held again.
check_extents() {
    checked=$((checked + $1 * 3 * extent_size))
    allow_rounds "$1"
    poll status_is ".job.done_bytes == $checked"
}

assert_scrub_kept() {
    assert_status ".job | .kind == \"scrub\" and .state == \"$1\" and .rate == 1 and
        .done_bytes == $checked and .repaired_blocks == 1" "${2:-mnt}"
}

meddle
idle_store 4
damage 0
damage $((MiB - 4096))
checked=0

# It is on record by the time that the command returns.
start_held scrub mnt
crash_daemon
mount_store
check_extents 4
remount_store
assert_scrub_kept running
poll has_logged 'scrub resumed, with 768 KiB checked'

# A crash costs only what was done since the last checkpoint.
check_extents 2
tick 5
crash_daemon
release_ticks
assert_scrub_kept running d1
expect 0 'scrub, waiting for a read-write mount' evenfsctl status d1

# A read-only mount leaves it for the next, and can still look for itself.
mount_store -o ro d1
expect 0 'scrub, waiting for a read-write mount' evenfsctl status mnt
expect 1 'mounted read-only' evenfsctl wait mnt
expect 1 'mounted read-only' evenfsctl cancel mnt
start_held scrub --dry-run mnt
expect 0 'scrub, held to 1 B/s$' evenfsctl status mnt
evenfsctl resume --rate 0 mnt
expect 0 'checked 3 MiB.* 1 damaged block, 0 repaired' evenfsctl wait mnt

remount_store
evenfsctl pause mnt
crash_daemon
mount_store
assert_scrub_kept paused
evenfsctl resume --rate 0 mnt
expect 0 'Scrub done' evenfsctl wait mnt
remount_store
assert_status '.job == null and (.last_scrub | .checked_bytes == 3145728 and .repaired_blocks == 2)'

# One that was cancelled stays so, and the advice gets it out of a repair's way.
start_held scrub mnt
rm -r d4
poll status_is '.health == "degraded"'
expect 3 'cancel the scrub, and replace it' evenfsctl status mnt
evenfsctl cancel mnt
crash_daemon
mount_store
assert_status '.job == null and .last_scrub.repaired_blocks == 2'
assert_data original
