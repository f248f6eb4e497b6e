#!/bin/bash
# One half of a split only ran a job, and a single node was written apart from it. That node's bytes
# are never called out of date, and can be exported with all that the others hold.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

# split_by JOB...: the job runs without d1, which then takes a write by itself.
split_by() {
    rm -rf d? away
    create_store 5 2
    mkdir d6
    mount_store
    fill_store 4M
    unmount_store
    take_away d1
    mount_store d5
    evenfsctl "$@"
    unmount_store

    take_away d{2..6}
    bring_back d1
    mount_store -o degraded d1
    write_at $(($(extents_on d1 | sed -n 1p) * EXTENT)) $BLOCK 2 original mnt/data
    unmount_store
    bring_back d{2..6}
}

split_by add mnt d6
evenfsctl export --discard={2..6} d1 image || (($? == 3))
cmp original image
mount_store -o discard=2:3:4:5:6 d1
assert_data original
unmount_store

for job in 'remove mnt 1' 'replace mnt 1 d6'; do
    read -ra job <<<"$job"
    split_by "${job[@]}"
    mount_fails 'has been written to apart from it.*export' d1
done
