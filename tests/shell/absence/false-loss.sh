#!/bin/bash
# Every holder of some blocks drops off, and comes back unharmed. Status never calls those lost, or
# advises giving them up, and the store mends itself.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

assert_no_false_alarm() {
    expect 4 '' evenfsctl status mnt
    not grep -E 'punch|backup' stdout
    assert_status '.lost_bytes == .unreachable_bytes and .lost_bytes > 0'
}

real_disk d1
real_disk d2
idle_store 5 2
extent=$(extent_on_both d1 d2)

break_disk d1
break_disk d2
assert_unreadable $((extent * EXTENT))
expect 4 '' evenfsctl scrub mnt
assert_no_false_alarm
assert_never_wrong

# Nor is that what the nodes have recorded.
unmount_store
mount_store -o degraded d3
assert_no_false_alarm
replug_disk d1
replug_disk d2
assert_whole
