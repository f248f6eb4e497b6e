#!/bin/bash
# --no-wait, pause, resume and wait, and the lines that a job logs.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

meddle
create_store 5
mount_store
fill_store 2M
for command in pause resume cancel; do
    expect 1 'no job' evenfsctl "$command" mnt
done
expect 0 'No job' evenfsctl wait mnt

expect 0 'evenfsctl wait' start_held remove mnt d5
assert_status '.job | .kind == "remove" and .state == "running" and .total_bytes > 0'
node_is 5 leaving
advance_job 3
expect 0 'paused' evenfsctl pause mnt
expect 0 'evenfsctl resume' evenfsctl status mnt

# It stays where it is, through a mount too.
remount_store
assert_status '.job.state == "paused"'
done_bytes=$(jq .job.done_bytes status.json)
evenfsctl wait --json mnt >waited &
for seed in {2..6}; do
    write_at $((seed * 100001)) 300000 "$seed" original mnt/data
    sync mnt/data
    assert_data original
done
assert_status ".job | .state == \"paused\" and .done_bytes == $done_bytes"

expect 0 'running' evenfsctl resume mnt
release_job
wait $!
assert_json '.outcome == "done" and .nodes_before == 5 and .nodes_after == 4' waited
assert_whole 1 2 3 4

# Afterwards it reports the job that has ended.
expect 0 '' evenfsctl wait --json mnt
cmp stdout waited
