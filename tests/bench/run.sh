#!/bin/bash
# The benchmark's entry point: runs the chosen trials in turn, keeps their samples, and reports.
set -euo pipefail
shopt -s inherit_errexit
export LC_ALL=C

here=$(dirname "$(realpath "$0")")
all_sections=(main coding foreground scrub growth large wide far)
all_systems=(files passthrough btrfs gluster evenfs)
all_steps=(read randread randwrite fsync remove add)

usage() {
    cat <<END
Usage: tests/bench/run.sh [OPTION]... [SECTION]...
   or: make bench BENCH='[OPTION]... [SECTION]...'

Measures the evenfs and evenfsctl found on PATH, and prints a report in Markdown. It needs root,
and drops the whole machine's page cache many times.

Sections, by default all, with their default rounds:
  main        3  five fio jobs, a removal and an addition, beside the baselines
  coding      3  coded and uncoded removals at r=3 and r=4, with and without --rate 50M
  foreground  3  4 KiB reads and writes during each kind of job
  scrub       3  a scrub against cat
  growth      1  writing and each job at SIZE and at ten times SIZE
  large       1  mount, status, memory and re-index with many extents, at K=5
  wide        1  the same at K=64
  far         3  one block at 100 TiB against one at offset 0

Options:
  --systems LIST   for main, any of: ${all_systems[*]}
  --steps LIST     for main, after the write, any of: ${all_steps[*]}
  --rounds N       the rounds of every chosen section
  --size MIB       the file's size (1024)
  --extents N      the extents written by large and wide (262144)
  --dir DIR        where to work, on a real disk (\$TMPDIR, or /var/tmp)
  --samples FILE   where the samples are appended, as JSON lines (bench-samples.jsonl)
  --report         measure nothing; report on the samples that FILE holds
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
    sections=() systems=("${all_systems[@]}") steps=("${all_steps[@]}")
    rounds='' size_mib=1024 extents=262144 report_only=false
    parent=${TMPDIR:-/var/tmp} samples=bench-samples.jsonl

    local parsed
    parsed=$(getopt -n bench -o h \
        -l systems:,steps:,rounds:,size:,extents:,dir:,samples:,report,help -- "$@") || exit 2
    eval set -- "$parsed"
    while [[ $1 != -- ]]; do
        if [[ $1 =~ ^--(rounds|size|extents)$ && ! $2 =~ ^[1-9][0-9]{0,8}$ ]]; then
            refuse "$1 takes a whole number above 0, not '$2'" 2
        fi
        case $1 in
        --systems) IFS=, read -ra systems <<<"$2" && shift ;;
        --steps) IFS=, read -ra steps <<<"$2" && shift ;;
        --rounds) rounds=$2 && shift ;;
        --size) size_mib=$2 && shift ;;
        --extents) extents=$2 && shift ;;
        --dir) parent=$2 && shift ;;
        --samples) samples=$2 && shift ;;
        --report) report_only=true ;;
        -h | --help) usage && exit ;;
        esac
        shift
    done
    sections=("${@:2}")
    ((${#sections[@]})) || sections=("${all_sections[@]}")
    check_words section "${all_sections[*]}" "${sections[@]}"
    check_words system "${all_systems[*]}" "${systems[@]}"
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

default_rounds() {
    case $1 in
    growth | large | wide) echo 1 ;;
    *) echo 3 ;;
    esac
}

# keep SECTION SYSTEM ROUND: appends the JSON objects on standard input to the samples.
keep() {
    jq -c --arg run "$run" --arg machine "$machine" --arg section "$1" --arg system "$2" \
        --argjson round "$3" --argjson size_mib "$size_mib" \
        '{$run, $section, $system, $round, $size_mib, $machine} + .' >>"$samples"
}

# trial SECTION SYSTEM ROUND. Nothing that a trial starts outlives it: the kernel ends the rest of
# a process namespace with its first process, and unshare returns only then. The figures of a
# trial that fails are all thrown away.
trial() {
    local status=0 began=$SECONDS outcome=failed reason
    echo "$1, $2, round $3" >&2
    work=$(mktemp -d "$parent/evenfs-bench.XXXXXX")
    size_mib=$size_mib extents=$extents steps=${steps[*]} \
        unshare --mount --net --uts --ipc --pid --fork --kill-child --mount-proc \
        timeout --foreground --kill-after 10 3600 "$here/trial.sh" "$1" "$2" "$work" \
        </dev/null 3>&2 >"$work/log" 2>&1 || status=$?

    if ((status == 0)); then
        jq -s --argjson seconds $((SECONDS - began)) '{$seconds, figures: .}' "$work/figures" |
            keep "$@"
    else
        reason=$(cat "$work/reason" 2>/dev/null || echo "it ended with status $status")
        if ((status == 77)); then
            outcome=skipped
        else
            failures=$((failures + 1))
            tail -n 20 "$work/log" >&2
        fi
        echo "  $outcome: $reason" >&2
        jq -n --arg outcome $outcome --arg reason "$reason" '{($outcome): $reason}' | keep "$@"
    fi
    rm -rf --one-file-system "$work"
}

measure() {
    local section round system began
    run=$(date -u +%FT%T.%3NZ) machine=$(describe_machine) work=''
    trap 'rm -rf --one-file-system "$work"' EXIT
    trap 'exit 130' INT TERM HUP
    for section in "${sections[@]}"; do
        began=$SECONDS
        for round in $(seq "${rounds:-$(default_rounds "$section")}"); do
            if [[ $section == main ]]; then
                for system in "${systems[@]}"; do trial main "$system" "$round"; done
            else
                trial "$section" evenfs "$round"
            fi
        done
        echo "$section took $((SECONDS - began)) s" >&2
    done
}

need() {
    local tool
    for tool; do
        command -v "$tool" >/dev/null ||
            refuse "$tool is not installed; on Debian, install fio jq iproute2 procps"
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
jq -rs -L "$here" --arg sections "${sections[*]}" -f "$here/report.jq" "$samples"
((failures == 0)) || refuse "trials that failed: $failures"
