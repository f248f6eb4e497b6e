#!/bin/bash
# Once a job's new copies are the last in reach, it neither rolls back nor can be cancelled, and
# goes either way only with --accept-loss.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

# Sets $rescued and $stranded to the extents of d1 and d2 alone that have a new copy, and none.
sort_shared_extents() {
    local extent
    rescued=() stranded=()
    for extent in "${shared[@]}"; do
        find_copies "$extent"
        if ((${#copies[@]} > 2)); then rescued+=("$extent"); else stranded+=("$extent"); fi
    done
}

has_rescued_some() {
    sort_shared_extents
    ((${#rescued[@]} > 0))
}

assert_rescued() {
    local extent
    for extent in "${rescued[@]}"; do
        assert_range $((extent * EXTENT)) $EXTENT
    done
}

lose_leavers_midway() {
    start_held remove mnt 1 2
    until has_rescued_some; do
        advance_job 1
    done
    evenfsctl pause mnt
    release_job
    sort_shared_extents
    ((${#stranded[@]} > 0)) || fail "the job was paused too late"
    take_away d1 d2
    poll node_is 1 missing
    poll node_is 2 missing

    expect 1 'last copies in reach.*--accept-loss' evenfsctl cancel mnt
    evenfsctl resume mnt
    poll status_is '.job | .state == "paused" and (.reason | test("node 1.*last good copies"))'
    assert_rescued
}

meddle
create_store 5 2
mount_store d3
fill_store 4M
mapfile -t shared < <(extents_on_both d1 d2)

# Going back leaves the rest to the absent nodes. Nodes that stay keep a last copy meanwhile.
lose_leavers_midway
expect 0 'was cancelled' evenfsctl cancel --accept-loss mnt
assert_rescued
assert_unreadable $((stranded[0] * EXTENT))
bring_back d1 d2
assert_whole

# Going on loses only what had no new copy.
lose_leavers_midway
expect 0 '' evenfsctl resume --accept-loss mnt
poll status_is '.job == null'
assert_status '[.nodes[].seat] == [3, 4, 5]'
assert_status ".lost_bytes == ${#stranded[@]} * $EXTENT"
assert_rescued
assert_unreadable $((stranded[0] * EXTENT))
