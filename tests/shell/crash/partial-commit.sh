#!/bin/bash
# A crash leaves a commit on some nodes only, and those are absent at the next mount. Whether the
# job then finishes or is undone, that still holds when they return.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

# restore DIR: the nodes are as they were saved there.
restore() {
    rm -rf d?
    cp -a "$1"/d? .
}

# Prints the nodes that have the commit, asking each with the others out of its sight.
list_committed() {
    local node
    take_away d?
    for node in d{1..6}; do
        evenfsctl status --json "away/$node" >report 2>&1 || true
        ! grep -Eq '"state": "(finishing|ended)"' report || echo "$node"
    done
    bring_back d{1..6}
}

create_store 5 4
mkdir d6 before crashed
mount_store
fill_store 500000
unmount_store
cp -a d? before

# Homes in on a moment when one or two of the old nodes have it.
for ((count = 128, step = 64; ; step = (step + 1) / 2)); do
    restore before
    run_doomed write "$count" run_job add mnt d6
    mapfile -t committed < <(list_committed)
    case ${committed[*]} in
    '') count=$((count + step)) ;;
    d[1-5] | d[1-5]\ d[1-5]) break ;;
    *) count=$((count - step - 1)) ;;
    esac
done
cp -a d? crashed
cp original crashed

# settle OUTCOME NODES ABSENT...
settle() {
    local nodes
    read -ra nodes <<<"$2"
    restore crashed
    cp crashed/original .
    take_away "${@:3}"
    mount_store d?
    poll status_is '.job == null'
    assert_status ".last_job.outcome == \"$1\""
    write_at 100001 600000 2 original mnt/data
    unmount_store

    bring_back "${@:3}"
    mount_store "${committed[0]}"
    assert_data original
    assert_whole "${nodes[@]}"
    assert_status ".last_job.outcome == \"$1\" and (.nodes | length) == ${#nodes[@]}"
    unmount_store
}

settle 'done' '1 2 3 4 5 6' "${committed[@]}"
settle rolled_back '1 2 3 4 5' "${committed[@]}" d6
