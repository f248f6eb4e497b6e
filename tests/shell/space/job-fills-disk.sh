#!/bin/bash
# A disk fills in the middle of a job, which pauses, and can be cancelled or resumed.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

run_into_full_disk() {
    stop_midway remove mnt d4
    fill_disk disk
    evenfsctl resume mnt
    expect 1 'paused: .*node 1.*evenfsctl resume' evenfsctl wait mnt
    assert_status '.job.state == "paused" and all(.nodes[]; .stale_bytes == 0)'
    assert_data original
}

small_disk disk 8M
mkdir disk/node
ln -s disk/node d1
meddle
create_store 4
mount_store
fill_store 2M

run_into_full_disk
assert_logged 1 'paused.*node 1'
expect 0 'cancelled' evenfsctl cancel mnt
assert_whole

rm disk/ballast
run_into_full_disk
rm disk/ballast
evenfsctl resume mnt
expect 0 'Removed node 4' evenfsctl wait mnt
assert_whole 1 2 3
