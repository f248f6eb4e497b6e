#!/bin/bash
# The dry run of any change of layout changes nothing, and its figures are those of the real run.
# shellcheck source=tests/shell/lib/layout.sh
source "$(dirname "$0")/../lib/layout.sh"

# rehearse COMMAND ARGUMENT...: leaves the forecast in ./forecast.
rehearse() {
    local figures='{kind, seats, moved_bytes, bus_bytes, refitted, replicas, shares, survives}'
    remount_store d1
    assert_status '.job == null'
    mv status.json before
    refuses 0 '' evenfsctl "$@" --dry-run --json
    mv stdout forecast
    expect 0 '' evenfsctl "$@" --json
    diff <(jq "$figures" forecast) <(jq "$figures" stdout)

    assert_status '.job == null'
    jq -e --slurp '. as [$before, $forecast, $after]
        | def bytes($seat): [.nodes[] | select(.seat == $seat).bytes] | add // 0;
        ([$after, $forecast] | map({replicas, shares, survives}) | .[0] == .[1]) and
        ($after.room_bytes / $forecast.room_bytes - 1 | fabs) < 0.01 and
        all($forecast.nodes[]; .seat as $seat |
            .receives_bytes - .drops_bytes == ($after | bytes($seat)) - ($before | bytes($seat)))
        ' before forecast status.json
}

sized_disks 16M 24M 24M 40M 48M 64M
create_store 5
mount_store
fill_store 7000001
edit 'fpunch 100000 900000' 'fpunch 3000000 20000'

rehearse set mnt --shares size
assert_json '.bus_bytes == .coded_bus_bytes and .bus_bytes < .uncoded_bus_bytes' forecast
rehearse zone mnt a 4 5 --uncoded
assert_json '.bus_bytes == .uncoded_bus_bytes and .coded_bus_bytes < .bus_bytes' forecast
rehearse add --zone a mnt d6
rehearse set mnt -r 5
assert_json '.load < 0.6' forecast
rehearse set mnt -r 2
assert_json '.moved_bytes == 0' forecast
rehearse zone mnt '' 4 5 6
rehearse set mnt -r 3 --shares even
assert_whole 1 2 3 4 5 6
