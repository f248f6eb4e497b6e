#!/bin/bash
# The benchmark's report, made from invented samples: medians, verdicts, and what it leaves out.
set -euo pipefail

run=$(dirname "$(realpath "$0")")/run.sh
command -v jq >/dev/null || exit 77
samples=$(mktemp)
trap 'rm -f "$samples"' EXIT

# sample RUN SYSTEM ROUND MIB OUTCOME
sample() {
    jq -nc "{run: \"$1\", section: \"main\", system: \"$2\", round: $3, size_mib: $4,
             machine: \"test\", seconds: 25} + $5" >>"$samples"
}

# figures WRITE REMOVE
figures() {
    echo "{figures: [{name: \"write\", value: $1}, {name: \"remove\", value: $2}]}"
}

expect() {
    local report
    report=$("$run" --report --samples "$samples")
    [[ $report == *"$1"* ]] && return
    printf 'expected: %s\nin:\n%s\n' "$1" "$report" >&2
    exit 1
}

sample a evenfs 1 1024 "$(figures 9999 99)"
sample a passthrough 1 64 "$(figures 9999 99)"
sample b files 1 1024 '{figures: [{name: "write", value: 1000}]}'
sample b btrfs 1 1024 "$(figures 300 3)"
sample b btrfs 2 1024 '{failed: "it did not mount"}'
sample b btrfs 3 1024 "$(figures 500 5)"
sample b gluster 1 1024 '{skipped: "glusterd is not installed"}'
sample b evenfs 1 1024 "$(figures 5000 3)"
sample b evenfs 2 1024 "$(figures 900 2.9)"
sample b evenfs 3 1024 "$(figures 1200 0.5)"

expect '|  | three files | btrfs | evenfs | target |'
expect '| 1,000 | 400 | 1,200 | ≥ 1 × three files | 1.20 | met |'
expect '| – | 4.00 | 2.90 | ≤ 0.7 × btrfs | 0.725 | **missed** |'
expect '| – | – | – | ≥ 3 × passthrough | – | not measured |'
expect '**btrfs failed** in round 2, which is left out: it did not mount.'
expect 'GlusterFS was skipped: glusterd is not installed.'

sample c evenfs 1 1024 "$(figures 999 2)"
expect '| 1,000 | 400 | 999 | ≥ 1 × three files | 0.999 | **missed** |'
expect '| – | 4.00 | 2.00 | ≤ 0.7 × btrfs | 0.500 | met |'
expect 'measured in different runs'
