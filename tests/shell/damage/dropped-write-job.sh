#!/bin/bash
# A removal or an addition never makes a second copy of what a disk kept when it dropped a write.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

# drop_writes DIR...: writes to every extent, and has these nodes take turns at dropping it.
drop_writes() {
    local extent turn=("$@") copy
    rm -rf old
    mkdir old
    for extent in {0..29}; do
        for copy in "${turn[extent % $#]}"/subfiles/*."$(printf %09d "$extent")"; do
            [[ ! -e $copy ]] || cp --parents "$copy" old
        done
        echo "pwrite -q -S $((RANDOM % 256)) $((extent * EXTENT + BLOCK)) 100"
    done >steps
    mapfile -t steps <steps
    edit "${steps[@]}"
    unmount_store
    cp -r old/* .
    mount_store d1
}

assert_no_new_wrong_copy() {
    local copy
    for copy in d*/subfiles/*; do
        copy_is_right "$copy" || compgen -G "old/${copy%/*}/*.${copy##*.}" >/dev/null ||
            fail "the job made a wrong copy, $copy"
    done
}

RANDOM=1
create_store 5
mount_store
fill_store $((30 * EXTENT))

for job in 'remove 1 2 3 4' 'add 1 2 3 4 5'; do
    read -ra words <<<"$job"
    drop_writes d1 d2 d3 d4
    expect 0 '' evenfsctl "${words[0]}" --json mnt d5
    assert_json '.lost_blocks == 0'
    assert_no_new_wrong_copy
    scrub_leftovers
    assert_whole "${words[@]:1}"
done
