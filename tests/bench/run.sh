#!/bin/bash
# The benchmark's entry point: runs the chosen trials in turn, keeps their samples, and reports.
set -euo pipefail
shopt -s inherit_errexit
export LC_ALL=C

here=$(dirname "$(realpath "$0")")
all_systems=(files passthrough btrfs gluster evenfs)
all_networks=(shared uplinks switch flooding fast-switch unshaped)
all_steps=(read randread randwrite fsync remove add)
all_sections=()
declare -A rounds_of systems_of networks_of purpose_of

# shellcheck source=tests/network/testbed
source "$here/../network/testbed"

# section NAME ROUNDS "SYSTEM..." PURPOSE ["NETWORK..."]
section() {
    all_sections+=("$1")
    rounds_of[$1]=$2 systems_of[$1]=$3 purpose_of[$1]=$4 networks_of[$1]=${5-}
}

section main 3 'files passthrough btrfs evenfs' 'five fio jobs, a removal and an addition'
section image 3 'btrfs evenfs' 'deep queues, many writers and ext4 on top, on five disks each'
section scatter 3 evenfs 'scattered writes on 4 TiB against SIZE, and recovery from a kill'
section coding 1 evenfs 'coded and uncoded local removals, with and without --rate 50M'
section foreground 1 evenfs '4 KiB reads and writes during each kind of job'
section scrub 1 evenfs 'a scrub against cat'
section growth 1 'files evenfs' 'writing, a scrub and a removal at SIZE and at ten times SIZE'
section large 1 evenfs 'mount, status, memory and re-index with many extents'
section wide 1 evenfs 'mount, status and memory with as many, on 64 nodes in memory'
section far 3 evenfs 'one block at 100 TiB against one at offset 0'
section hosts-removal 1 evenfs 'coded, plain and automatic removals between five hosts' \
    'shared uplinks switch flooding unshaped'
section hosts-io 1 'gluster evenfs' 'the five fio jobs between hosts, beside GlusterFS' \
    'fast-switch unshaped'

list_sections() {
    local name
    for name in "${all_sections[@]}"; do
        printf '  %-14s %s  %s\n' "$name" "${rounds_of[$name]}" "${purpose_of[$name]}"
    done
}

usage() {
    cat <<END
Usage: tests/bench/run.sh [OPTION]... [SECTION]...
   or: make bench BENCH='[OPTION]... [SECTION]...'

Measures the evenfs programs found on PATH, and prints a report in Markdown. It needs root, and
drops the whole machine's page cache many times.

Sections, by default all, with their default rounds:
$(list_sections)

Options:
  --systems LIST   any of: ${all_systems[*]}
  --networks LIST  any of: ${all_networks[*]}
  --steps LIST     for main and hosts-io, any of: ${all_steps[*]}
  --rounds N       the rounds of every chosen section
  --size MIB       the file's size, or what a section takes a part or a multiple of (1024)
  --extents N      the extents written by large and wide (262144)
  --dir DIR        where to work, on a real disk (\$TMPDIR, or /var/tmp)
  --samples FILE   where the samples are appended, as JSON lines (bench-samples.jsonl)
  --report         measure nothing; report on the samples that FILE holds
  --plot PICTURE   measure nothing; draw the removals between hosts that FILE holds, as a PNG
  --help

A LIST has commas between its words. A report covers the chosen sections, and takes each system's
figures from its latest run in FILE. The exit status is 1 if a trial failed, and 2 for wrong
usage; a missed target or a skipped baseline does not change it.

Example: make bench BENCH='main --systems btrfs,evenfs --steps remove,add --rounds 1'
END
}

refuse() {
    echo "bench: $1" >&2
    exit "${2-1}"
}

# check_words WHAT "ALLOWED..." WORD...
check_words() {
    local word
    for word in "${@:3}"; do
        [[ " $2 " == *" $word "* ]] || refuse "unknown $1 '$word'; choose from: $2" 2
    done
}

parse_options() {
    sections=() systems=("${all_systems[@]}") networks=("${all_networks[@]}")
    steps=("${all_steps[@]}")
    rounds='' size_mib=1024 extents=262144 report_only=false picture=''
    parent=${TMPDIR:-/var/tmp} samples=bench-samples.jsonl

    local parsed
    parsed=$(getopt -n bench -o h \
        -l systems:,networks:,steps:,rounds:,size:,extents:,dir:,samples:,report,plot:,help \
        -- "$@") || exit 2
    eval set -- "$parsed"
    while [[ $1 != -- ]]; do
        if [[ $1 =~ ^--(rounds|size|extents)$ && ! $2 =~ ^[1-9][0-9]{0,8}$ ]]; then
            refuse "$1 takes a whole number above 0, not '$2'" 2
        fi
        case $1 in
        --systems) IFS=, read -ra systems <<<"$2" && shift ;;
        --networks) IFS=, read -ra networks <<<"$2" && shift ;;
        --steps) IFS=, read -ra steps <<<"$2" && shift ;;
        --rounds) rounds=$2 && shift ;;
        --size) size_mib=$2 && shift ;;
        --extents) extents=$2 && shift ;;
        --dir) parent=$2 && shift ;;
        --samples) samples=$2 && shift ;;
        --report) report_only=true ;;
        --plot) report_only=true picture=$2 && shift ;;
        -h | --help) usage && exit ;;
        esac
        shift
    done
    sections=("${@:2}")
    ((${#sections[@]})) || sections=("${all_sections[@]}")
    check_words section "${all_sections[*]}" "${sections[@]}"
    check_words system "${all_systems[*]}" "${systems[@]}"
    check_words network "${all_networks[*]}" "${networks[@]}"
    check_words step "${all_steps[*]}" "${steps[@]}"
}

check_machine() {
    ((EUID == 0)) || refuse "namespaces, loop devices and cold caches need root; use sudo"
    [[ -d $parent ]] || refuse "$parent is not a directory; choose another with --dir"
    parent=$(realpath "$parent")
    if [[ $(stat -fc %T "$parent") =~ ^(tmpfs|ramfs)$ ]]; then
        refuse "$parent is in memory; choose a directory on a disk with --dir"
    fi
}

describe_machine() {
    local cpu memory disk
    cpu=$(lscpu | sed -n 's/^Model name: *//p' | head -n 1)
    memory=$(awk '/^MemTotal/ {printf "%.0f", $2 / 2^20}' /proc/meminfo)
    disk=$(findmnt -nro FSTYPE,SIZE -T "$parent" | tail -n 1)
    echo "$(nproc) cores ($cpu), $memory GiB of memory, Linux $(uname -r), $(fio --version);" \
        "all nodes on one filesystem (${disk/ /, })"
}

# keep SECTION SYSTEM ROUND NETWORK SECONDS: appends the JSON on standard input to the samples.
keep() {
    jq -c --arg run "$run" --arg machine "$machine" --arg section "$1" --arg system "$2" \
        --argjson round "$3" --arg network "$4" --argjson seconds "$5" \
        --argjson size_mib "$size_mib" \
        '{$run, $section, $system, $network, $round, $size_mib, $machine, $seconds} + .' \
        >>"$samples"
}

# trial SECTION SYSTEM ROUND NETWORK. Nothing that a trial starts outlives it: the kernel ends the
# rest of a process namespace with its first process, and unshare returns only then. The figures of
# a trial that fails are all thrown away.
trial() {
    local status=0 began=$SECONDS outcome=failed reason result
    echo "$1, $2${4:+, $4}, round $3" >&2
    work=$(mktemp -d "$parent/evenfs-bench.XXXXXX")
    size_mib=$size_mib extents=$extents steps=${steps[*]} network=$4 \
        unshare --mount --net --uts --ipc --pid --fork --kill-child --mount-proc \
        timeout --foreground --kill-after 10 1200 "$here/trial.sh" "$1" "$2" "$work" \
        </dev/null 3>&2 >"$work/log" 2>&1 || status=$?

    if ((status == 0)); then
        result=$(jq -s '{figures: .}' "$work/figures")
    else
        reason=$(cat "$work/reason" 2>/dev/null || echo "it ended with status $status")
        if ((status == 77)); then
            outcome=skipped
        else
            failures=$((failures + 1))
            tail -n 20 "$work"/*log >&2
        fi
        echo "  $outcome: $reason" >&2
        result=$(jq -n --arg outcome $outcome --arg reason "$reason" '{($outcome): $reason}')
    fi
    rm -rf --one-file-system "$work"
    keep "$@" $((SECONDS - began)) <<<"$result"
}

# one_round SECTION ROUND: the systems take turns, on each network if the section has any.
one_round() {
    local network system its_networks
    read -ra its_networks <<<"${networks_of[$1]}"
    for network in "${its_networks[@]:-}"; do
        [[ -z $network || " ${networks[*]} " == *" $network "* ]] || continue
        for system in ${systems_of[$1]}; do
            [[ " ${systems[*]} " == *" $system "* ]] || continue
            trial "$1" "$system" "$2" "$network"
        done
    done
}

measure() {
    local section round began
    run=$(date -u +%FT%T.%3NZ) machine=$(describe_machine) work=''
    trap 'rm -rf --one-file-system "$work"' EXIT
    trap 'exit 130' INT TERM HUP
    testbed_note_outside
    for section in "${sections[@]}"; do
        began=$SECONDS
        for round in $(seq "${rounds:-${rounds_of[$section]}}"); do
            one_round "$section" "$round"
        done
        echo "$section took $((SECONDS - began)) s, and all so far $SECONDS s" >&2
    done
}

# draw PICTURE
draw() {
    local table
    table=$(jq -rs -L "$here" 'include "hosts"; removal_plot' "$samples")
    [[ $table ]] || refuse "$samples has no figures of hosts-removal; run that section first"
    TABLE=$table gnuplot -c "$here/removal.gnuplot" "$1"
}

need() {
    local tool
    for tool; do
        command -v "$tool" >/dev/null ||
            refuse "$tool is not installed; on Debian, install fio jq iproute2 procps gnuplot-nox"
    done
}

parse_options "$@"
failures=0
need jq
if ! $report_only; then
    need fio ip pgrep
    check_machine
    measure
fi
[[ -s $samples ]] || refuse "$samples holds no samples; run without --report first"
if [[ $picture ]]; then
    need gnuplot
    draw "$picture"
else
    jq -rs -L "$here" --arg sections "${sections[*]}" -f "$here/report.jq" "$samples"
fi
((failures == 0)) || refuse "trials that failed: $failures"
