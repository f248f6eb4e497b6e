#!/bin/bash
# The manual names every key of every report, and each has the keys that scripts rely on.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

# report KEYS ARGUMENT...
report() {
    expect 0 '' evenfsctl --json "${@:2}"
    assert_json "(\"$1\" | split(\" \")) - keys == []"
    jq -r '.. | objects | keys[]' stdout >>keys
}

job='nodes_before nodes_after moved_bytes bus_bytes load optimal_load seconds'
idle_store 4
mkdir d5 d6
report "$job" wait mnt
report "$job fits" add --dry-run mnt d5
report "$job" add mnt d5
report "$job" replace mnt d5 d6
report "$job refitted" zone mnt a 1 2
report "$job replicas shares" set mnt --shares size
report 'checked_bytes repaired_blocks lost_blocks' scrub mnt
report "$job" remove --no-wait --rate 1 mnt d6
report 'size replicas shares extent_size health imbalance nodes job' status mnt
assert_json '.job.done_bytes < .job.total_bytes'
for command in pause resume cancel; do
    report state "$command" mnt
done
report subfiles subfiles mnt
report copies locate mnt 0
report path keygen key
report 'stores unanswered' status
report 'stores directories' list d1
report nodes clear mnt
report 'event health' monitor --test
unmount_store
report lost_ranges export d1 copy
report 'id nodes' destroy --yes d1

sed -n '/^\.Sh JSON/,/^\.Sh /s/^\.\(It \)\?Li //p' "$source_tree/man/evenfsctl.8" |
    grep -oE '[a-z_]+' | sort -u >documented
# A lost range's length is the one key that a whole store never shows.
echo length | sort -u - keys | diff documented -
