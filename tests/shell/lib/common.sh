# shellcheck shell=bash
#
# What the shell tests share. A test is one scenario, and starts with
#
#     # shellcheck source=tests/shell/lib/common.sh
#     source "$(dirname "$0")/../lib/common.sh"
#
# From there on it runs under `set -euo pipefail` and a time limit, in an empty directory and in
# mount and process namespaces of its own, so no mount or process outlives it. It fails if a daemon
# crashes or a sanitizer reports. By convention the nodes are d1, d2... and the file is mnt/data.
#
# This file has the verdicts and the helpers for data. The files that it sources at its end have the
# rest.
#
# A test may set, before it sources this:
#     time_limit=SECONDS       in place of 120
#     unprivileged=yes         it mounts nothing, so it can run without root and FUSE
# The environment may set:
#     abs_top_builddir         the build directory, if it is not the top of the source tree
#     EVENFS_KEEP              if not empty, the test's directory is left behind
#     EVENFS_LAYOUT_CHECKER    a second checker for check_layout, with verify-layout's arguments

set -euo pipefail
export LC_ALL=C

# shellcheck disable=SC2034 # for the tests
readonly KiB=1024 MiB=$((1 << 20)) GiB=$((1 << 30)) TiB=$((1 << 40))

# Verdicts

fail() {
    echo "FAIL: $*" >&2
    exit 1
}

skip() {
    echo "SKIP: $*" >&2
    exit 77
}

# requires PROGRAM...
requires() {
    local program
    for program; do
        command -v "$program" >/dev/null || skip "$program is not installed"
    done
}

# expect STATUS PATTERN COMMAND...: the command exits with STATUS, and prints a line that matches
# the extended regular expression, unless that is empty. Its output stays in ./stdout and ./stderr.
# With status 1 or 2 the line must be on standard error.
expect() {
    local wanted=$1 pattern=$2 status=0 streams=(stderr stdout)
    shift 2
    "$@" >stdout 2>stderr || status=$?
    echo "+ $*" && cat stdout stderr
    ((status == wanted)) || fail "'$*' exited with $status, not $wanted"
    ((wanted != 1 && wanted != 2)) || streams=(stderr)
    [[ -z $pattern ]] || grep -aEq -- "$pattern" "${streams[@]}" ||
        fail "'$*' did not say /$pattern/"
}

# assert_equal SEEN WANTED [WHAT]
assert_equal() {
    [[ $1 == "$2" ]] || fail "${3:-the value} is '$1', not '$2'"
}

# assert_json FILTER [FILE]: the jq filter is true of FILE, by default the last `expect`'s output.
assert_json() {
    jq -en "input | $1" "${2:-stdout}" >/dev/null || fail "not ($1) in: $(<"${2:-stdout}")"
}

# status_is FILTER [TARGET]: whether the jq filter is true of the status of mnt, healthy or not.
status_is() {
    evenfsctl status --json "${2:-mnt}" >status.json || (($? >= 3)) || return
    jq -en "input | $1" status.json >/dev/null
}

# assert_status FILTER [TARGET]
assert_status() {
    status_is "$@" || fail "not ($1) in: $(<status.json)"
}

# poll COMMAND...: repeats it until it succeeds, for at most $deadline seconds (30). The pauses
# grow, so that a long wait leaves the processor to other tests.
poll() {
    local end=$((SECONDS + ${deadline:-30})) pause_ms=10
    until "$@"; do
        ((SECONDS < end)) || fail "gave up waiting for: $*"
        sleep "${pause_ms}e-3"
        ((pause_ms >= 250)) || pause_ms=$((pause_ms * 3 / 2))
    done
}

# not COMMAND...: whether it exits with 1, which a crash or a grep without its file does not. Unlike
# `!`, it can be polled, and stops the test when it is false.
not() {
    local status=0
    "$@" || status=$?
    ((status == 1))
}

# stop_process ID: until `kill -CONT`. The signal takes a while to reach every thread.
stop_process() {
    kill -STOP "$1"
    poll is_stopped "$1"
}

is_stopped() {
    not grep -qs '^State:.[^T]' "/proc/$1"/task/*/status
}

# Data

# make_data FILE SIZE [SEED]: the same bytes for the same seed. Sizes are as in 4097, 64K or 3M.
make_data() {
    noise "${3:-1}" "$(numfmt --from=iec "$2")" >"$1"
}

# write_at OFFSET LENGTH SEED FILE...: writes the same noise into each file, in place.
write_at() {
    local offset=$1 length=$2 seed=$3 file
    shift 3
    for file; do
        noise "$seed" "$length" | dd of="$file" bs=1M seek="$offset" oflag=seek_bytes \
            iflag=fullblock conv=notrunc status=none
    done
}

# assert_data ORIGINAL [FILE]: mnt/data has these bytes, read from the nodes and not from a cache.
assert_data() {
    dd if="${2:-mnt/data}" bs=1M iflag=direct status=none | cmp - "$1" ||
        fail "${2:-mnt/data} differs from $1"
}

# edit COMMAND...: runs the same xfs_io commands on ./original and on mnt/data.
edit() {
    local file
    for file in original mnt/data; do
        xfs_io -f "${@/#/-c}" "$file"
    done
}

# snapshot PATH...: prints every name, and every file's inode and checksum, to compare later.
snapshot() {
    find "$@" -printf '%p %y %i\n' | sort
    find "$@" -type f -exec cksum {} + | sort
}

# refuses STATUS PATTERN COMMAND...: as `expect`, and nothing under ./d* changes. A mounted store
# must be at rest, as it is after remount_store.
refuses() {
    local before
    before=$(snapshot d*)
    expect "$@"
    diff <(echo "$before") <(snapshot d*) || fail "'${*:3}' was refused, but changed something"
}

# shellcheck source=tests/shell/lib/daemons.sh
source "$(dirname "${BASH_SOURCE[0]}")/daemons.sh"
# shellcheck source=tests/shell/lib/descriptors.sh
source "$(dirname "${BASH_SOURCE[0]}")/descriptors.sh"
# shellcheck source=tests/shell/lib/meddler.sh
source "$(dirname "${BASH_SOURCE[0]}")/meddler.sh"
# shellcheck source=tests/shell/lib/stores.sh
source "$(dirname "${BASH_SOURCE[0]}")/stores.sh"
# shellcheck source=tests/shell/lib/system.sh
source "$(dirname "${BASH_SOURCE[0]}")/system.sh"

# This comes last, since it runs the test again in the sandbox, and changes the directory.
# shellcheck source=tests/shell/lib/sandbox.sh
source "$(dirname "${BASH_SOURCE[0]}")/sandbox.sh"
