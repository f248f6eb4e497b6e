#!/bin/bash
# A dry run changes nothing, and its figures are those of the real run.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

# rehearse COMMAND ARGUMENT...: leaves the forecast in ./forecast.
rehearse() {
    remount_store d1
    refuses 0 'It fits' evenfsctl "$@" --dry-run
    refuses 0 '' evenfsctl "$@" --dry-run --json
    assert_json '.fits and .dry_run and .state == "planned" and .moved_bytes > 0'
    assert_json '([.nodes[].sends_bytes] | add) == .bus_bytes'
    assert_json '([.nodes[].receives_bytes] | add) == .moved_bytes'
    assert_json '([.nodes[].drops_bytes] | add) == .moved_bytes'
    mv stdout forecast

    expect 0 '' evenfsctl "$@" --json
    local figures='{nodes_before, nodes_after, moved_bytes, bus_bytes, load, optimal_load, seats}'
    diff <(jq "$figures" forecast) <(jq "$figures" stdout)
    assert_data original
}

create_store 5
mount_store d1
fill_store 7000001
edit 'fpunch 100000 900000' 'fpunch 3000000 20000'
mkdir d{6..8}

rehearse remove mnt d5
assert_json '.bus_bytes == .coded_bus_bytes and .uncoded_bus_bytes == .moved_bytes' forecast
rehearse add mnt d7 d6
assert_json '[.nodes[] | select(.joins) | "\(.seat)\(.path[-2:])"] == ["5d7", "6d6"]' forecast
rehearse replace mnt 2 d8
rehearse remove --uncoded mnt d3
rehearse remove mnt 4 d6

mkdir small
mount -t tmpfs -o size=1M tmpfs small
expect 1 'would not fit.*node 3' evenfsctl add --dry-run mnt small
grep 'does not fit' stdout
expect 1 'would not fit' evenfsctl add --dry-run --json mnt small
assert_json '.fits == false and any(.nodes[]; .needs_bytes > .free_bytes)'
check_layout original 1 2=d8 5=d7
