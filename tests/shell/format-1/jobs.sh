#!/bin/bash
# A job that format 1 left open, in any phase, goes on to its end in format 2.
# shellcheck source=tests/shell/lib/format-1.sh
source "$(dirname "$0")/../lib/format-1.sh"

# finishes JOB NODE...
finishes() {
    assert_status ".job.kind == \"$1\"" d1
    assert_reads_in_place original
    release_job
    mount_store d1
    expect 0 '' evenfsctl wait --json mnt
    assert_json ".kind == \"$1\" and .outcome == \"done\" and .lost_blocks == 0"
    assert_whole "${@:2}"
    unmount_store
    assert_format 2 d[1345]
}

meddle
unpack removing 5
finishes remove 1 3 4 5
assert_empty d2

unpack replacing
finishes replace 1 2=d5 3 4
assert_empty d2

unpack committed
finishes add 1 2 3 4 5

unpack cleaning 5
finishes remove 1 3 4 5
assert_empty d2

# What was staged counts, takes writes, and can be cancelled.
unpack removing 5
assert_status '.job.done_bytes > 0' d1
done_before=$(jq .job.done_bytes status.json)
allow_rounds 0
mount_store d1
assert_status ".job.done_bytes == $done_before"
write_at 5000 $MiB 2 original mnt/data
expect 0 'was cancelled' evenfsctl cancel mnt
assert_whole
