#!/bin/bash
# Every kind of job keeps to a rate, which resume changes, and status tells its speed.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

meddle
idle_store 5
expect 0 '' evenfsctl scrub --json --rate 10M mnt
assert_json '.rate == 10485760 and .checked_bytes == 3145728 and .seconds >= 0.25'
expect 1 'no job is open' evenfsctl resume --rate 1M mnt
expect 2 'does not take --rate' evenfsctl pause --rate 1M mnt

expect 0 'It is held to 1 B/s on the bus' start_held remove mnt d5
assert_status '.job | .speed == null and .seconds_left == null'
advance_job 2
assert_status '.job | .speed > 0 and .seconds_left > 0'
expect 0 '% of .*iB, .*B/s, [0-9]+ s left$' evenfsctl status mnt

# The speed is that of late, so it falls while nothing moves.
pass_time 1000
assert_status '.job | .speed <= .done_bytes / 1000 and .seconds_left > 100'
evenfsctl pause mnt
assert_status '.job.speed == null'
evenfsctl resume mnt
assert_status '.job.rate == 1'

allow_rounds 0
expect 0 '' evenfsctl resume --json --rate 2 mnt
assert_json '.state == "running" and .rate == 2'
crash_daemon
mount_store
assert_status '.job.rate == 2'
evenfsctl resume --rate 0 mnt
evenfsctl wait mnt
check_layout original 1 2 3 4

# A node that has no room to catch up pauses, which gives time to set a rate.
mkdir d6
mount -t tmpfs -o size=16M tmpfs d6
evenfsctl add mnt d6
unmount_store
mount --move d6 "$(mktemp -d away.XXX)"
mount_store
fill_store 8M 2
unmount_store
mount --move away.* d6
mount -o remount,size=2M d6
mount_store
poll status_is '.job | .kind == "catch_up" and .state == "paused"'
mount -o remount,size=16M d6
evenfsctl resume --rate 1 mnt
advance_job 2
assert_status '.job | .kind == "catch_up" and .rate == 1 and .done_bytes < .total_bytes'
evenfsctl resume --rate 0 mnt
evenfsctl wait mnt
check_layout original 1 2 3 4 5=d6
