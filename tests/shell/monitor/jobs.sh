#!/bin/bash
# Damage, a disk that fills, and jobs that pause and end are told.
# shellcheck source=tests/shell/lib/monitor.sh
source "$(dirname "$0")/../lib/monitor.sh"

small_disk d1 8M
create_store 3 2
mount_store
fill_store 1M
evenfsctl scrub mnt

head -c 6800K /dev/zero >d1/filler
start_monitor --exec ./hook
await_event nearly_full '.nodes[0].seat == 1'
fill_disk d1
await_event full
rm d1/{filler,ballast}
await_event room_freed

flip 5000 "$(find d2/subfiles -type f | head -n 1)"
expect 3 '' evenfsctl scrub mnt
await_event job_ended '.job | .kind == "scrub" and .repaired_blocks == 1'
await_event damage_found '[.nodes[].seat] == [2]'

evenfsctl remove --no-wait --rate 1 mnt 3
evenfsctl pause mnt
await_event job_paused '.job.kind == "remove"'
evenfsctl cancel mnt
await_event job_ended '.job.outcome == "cancelled"'
stop_monitor

# A look may have come between the finding of the damage and its repair.
sed -i '/"event": "healthy"/d' events
assert_events nearly_full full room_freed damage_found job_ended job_paused job_ended
