#!/bin/bash
# A job goes on by itself from where it was, after an unmount or a crash, and the copies that it had
# staged take the writes made in between.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

meddle
create_store 5
mount_store
fill_store 6M
hold_midway remove mnt d5
done_before=$(jq .job.done_bytes status.json)
unmount_store
assert_status ".job.kind == \"remove\" and .job.done_bytes >= $done_before" d1

mount_store d1
assert_status ".job.done_bytes >= $done_before"
advance_job 3
write_at 0 $((6 * MiB)) 2 original mnt/data
sync mnt/data
assert_status '.job.state == "running"'
crash_daemon

mount_store d1
assert_status ".job.done_bytes >= $done_before"
release_job
expect 0 '' evenfsctl wait --json mnt
assert_json '.outcome == "done" and .nodes_after == 4'
assert_whole 1 2 3 4
assert_empty d5
