#!/bin/bash
# Each failure, repair and job is logged once, with its node and cause, and shows in status.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 5
find_copies 3
flip 5000 "${copies[1]}"
node=${copies[1]%%/*}
expect 3 '' evenfsctl scrub mnt
expect 0 '' evenfsctl scrub mnt
assert_data original
assert_logged 2 'scrub finished'
assert_logged 1 "node ${node#d}.*repaired"
assert_status "[.nodes[] | select(.checksum_errors > 0) | [.seat, .checksum_errors]] ==
    [[${node#d}, 1]]"
expect 0 'repaired' evenfsctl status mnt

take_away d5
for seed in 2 3 4; do
    write_at 0 $MiB "$seed" original mnt/data
    sync mnt/data
    expect 3 'node 5: ' evenfsctl status mnt
done
assert_logged 1 "node 5.*missing"

evenfsctl remove mnt 5
assert_logged 1 "removal of node 5.*started"
assert_logged 1 "removal of node 5.*finished"
expect 0 'removal of node 5 was done' evenfsctl status mnt

# The counts and the last job outlast the mount.
unmount_store
assert_status '.last_job.kind == "remove" and .last_scrub != null' d1
