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
# A test may set, before that line:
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

# not COMMAND...: unlike `!`, it can be polled, and stops the test when it is false.
not() {
    ! "$@"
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

# Descriptors that stay open, since a close makes the file durable. See scribe.c.

# hear NAME ANSWER: its next answer matches that extended regular expression. Sets $answer.
hear() {
    read -r -t 60 answer <>"$sandbox/$1.answers" || fail "descriptor $1 does not answer"
    [[ $answer =~ ^($2)$ ]] || fail "descriptor $1 answered '$answer', not '$2'"
}

# open_descriptor NAME [FLAG...]: opens mnt/data for writing.
open_descriptor() {
    rm -f "$sandbox/$1".{orders,answers}
    mkfifo "$sandbox/$1".{orders,answers}
    # The shell's own ends keep an answer in the pipe after the scribe has gone.
    local kept=${answer_pipes[$1]-}
    [[ -z $kept ]] || exec {kept}<&-
    exec {kept}<>"$sandbox/$1.answers"
    answer_pipes[$1]=$kept
    (scribe "$mnt/data" "${@:2}" <>"$sandbox/$1.orders" >&"$kept" &)
    hear "$1" ok
}
declare -A answer_pipes

# tell NAME ANSWER COMMAND...
tell() {
    echo "+ descriptor $1: ${*:3}"
    echo "${*:3}" 1<>"$sandbox/$1.orders"
    hear "$1" "$2"
}

# write_through NAME OFFSET LENGTH SEED [FILE...]: as write_at, in the files and the descriptor.
write_through() {
    make_data "$sandbox/bytes" "$3" "$4"
    tell "$1" ok "${verb:-write}" "$2" "$sandbox/bytes"
    write_at "${@:2}"
}

# write_unsynced OFFSET LENGTH SEED [FILE...]: the same, through a descriptor that is never closed.
# The mount is busy from then on, so this comes before a crash.
write_unsynced() {
    open_descriptor unsynced
    write_through unsynced "$@"
}

# Stores

# create_store K [REPLICAS [EXTENT_SIZE [OPTION...]]]: makes d1 to dK a store, by default with
# three copies and 64K extents, and makes mnt. Sets $founders, $replicas and $extent_size.
create_store() {
    founders=$1
    replicas=${2:-$((founders > 2 ? 3 : 2))}
    extent_size=$(numfmt --from=iec "${3:-64K}")
    local nodes
    mapfile -t nodes < <(seq -f 'd%g' "$founders")
    mkdir -p mnt "${nodes[@]}"
    evenfsctl create -r "$replicas" --extent-size "$extent_size" "${@:4}" "${nodes[@]}"
}

# fill_store SIZE [SEED]: puts the same data in ./original and, durably, in mnt/data.
fill_store() {
    make_data original "$@"
    dd if=original of=mnt/data bs=1M conv=fsync status=none
}

# idle_store K [REPLICAS]: creates, mounts and fills a small store, and leaves it at rest.
idle_store() {
    create_store "$@"
    mount_store d1
    fill_store 1M
    remount_store d1
}

# check_layout ORIGINAL [NODE...]: the nodes hold that file as placement says, and nothing else.
# A NODE is SEAT=DIR, or N for N=dN; by default they are the founders.
check_layout() {
    local arguments=(-r "$replicas" --extent-size "$extent_size" --founders "$founders" "$1") node
    shift
    (($#)) || for ((node = 1; node <= founders; node++)); do set -- "$@" "$node"; done
    for node; do
        [[ $node == *=* ]] || node=$node=d$node
        arguments+=("$node")
    done
    verify-layout "${arguments[@]}" || fail "the layout is wrong"
    [[ -z ${EVENFS_LAYOUT_CHECKER-} ]] || "$EVENFS_LAYOUT_CHECKER" "${arguments[@]}" ||
        fail "$EVENFS_LAYOUT_CHECKER rejects the layout"
}

# count_copies DIR...: prints how many copies each node holds, as in "72 72 72".
count_copies() {
    local node
    for node; do
        find "$node/subfiles" -type f | wc -l
    done | paste -sd ' '
}

# Daemons. These helpers act on the mount point $mnt and the process $daemon. For a second mount,
# call them as in `mnt=other mount_store e1`, and keep each $daemon.

mnt=mnt
# The command that start_daemon runs the daemon under, if any.
launcher=()

# Reads the mount table, so it works on a dead mount too.
is_mounted() {
    findmnt --noheadings --nocanonicalize --mountpoint "$PWD/$mnt" >/dev/null
}

has_exited() {
    [[ -s $sandbox/exits/$daemon ]]
}

is_mounted_or_failed() {
    is_mounted || has_exited
}

# start_daemon [ARGUMENT...]: starts `evenfs -f ARGUMENT... mnt`, by default on d1, and sets
# $daemon. Its messages go to ./mnt.log, where they replace the last daemon's. It is not a child of
# the shell, so a bare `wait` does not wait for it.
start_daemon() {
    [[ ! -e $mnt.log ]] || cat "$mnt.log" >>"$sandbox/earlier.log"
    rm -f "$mnt.log"
    daemon=$(
        starter=$BASHPID
        {
            # While the starter lives it would take the exit status, in place of the reaper.
            poll not test -e "/proc/$starter"
            exec "${launcher[@]}" evenfs -f "${@:-d1}" "$mnt"
        } </dev/null >>"$mnt.log" 2>&1 &
        echo $!
    )
}

# mount_store [ARGUMENT...]: start_daemon, and wait until the mount answers.
mount_store() {
    start_daemon "${@:-d1}"
    poll is_mounted_or_failed
    is_mounted || fail "evenfs did not mount"
    stat "$mnt" >/dev/null
}

# Prints the ids of this test's daemons, oldest first.
list_daemons() {
    { grep -slx evenfs /proc/[0-9]*/comm || true; } | cut -d/ -f3 | sort -n
}

# Sets $daemon to the one that started last, such as by mount(8).
find_daemon() {
    daemon=$(list_daemons | tail -n 1)
    [[ $daemon ]] || fail "no daemon is running"
}

# mount_background [ARGUMENT...]: mounts as users do, with a daemon that detaches.
mount_background() {
    evenfs "${@:-d1}" "$mnt"
    find_daemon
}

# wait_daemon [STATUS]: the daemon ends, with status 0 or the one given.
wait_daemon() {
    poll has_exited
    assert_equal "$(<"$sandbox/exits/$daemon")" "${1:-0}" "the daemon's exit status"
}

# unmount_store [STATUS]
unmount_store() {
    umount "$mnt"
    wait_daemon "${1:-0}"
}

# remount_store [ARGUMENT...]
remount_store() {
    unmount_store 0
    mount_store "${@:-d1}"
}

# Kills the daemon without warning, and takes the dead mount away.
crash_daemon() {
    kill -KILL "$daemon"
    wait_daemon 137
    ! is_mounted || umount --lazy --no-canonicalize "$PWD/$mnt"
}

# holds_open DIR: whether the daemon has that directory open, or anything under it.
holds_open() {
    [[ $(find "/proc/$daemon/fd" -lname "$1" -o -lname "$1/*" 2>/dev/null) ]]
}

# has_logged PATTERN: whether a line of the daemon's log matches. The log lags, so poll for it.
has_logged() {
    grep -aEq -- "$1" "$mnt.log"
}

# Jobs. One at `--rate 1` takes hours to come to its first round, so it is safe to treat as open.
# To have it go on, and stop where the test wants, the daemon needs the meddler (see meddler.c).

# Preloads the meddler into the daemons that start from now on.
meddle() {
    mkdir -p "$sandbox"/meddler/{errors,holds,held}
    launcher=(env "LD_PRELOAD=$build_tree/tests/shell/programs/meddler"
        "EVENFS_MEDDLER=$sandbox/meddler" "ASAN_OPTIONS=$ASAN_OPTIONS:verify_asan_link_order=0")
}

# allow_rounds COUNT: how many more rounds a job at `--rate 1` may begin.
allow_rounds() {
    [[ -d $sandbox/meddler ]] || fail "call meddle before mounting"
    truncate --size "$1" "$sandbox/meddler/turns"
}

has_used_its_rounds() {
    [[ ! -s $sandbox/meddler/turns ]]
}

# start_held JOB...: it is running, but moves nothing until it is allowed to.
start_held() {
    allow_rounds 0
    evenfsctl "$@" --no-wait --rate 1
}

# advance_job ROUNDS: it does that many, and is held again. The last may still be under way.
advance_job() {
    local before
    assert_status '.job != null'
    before=$(jq .job.done_bytes status.json)
    allow_rounds "$1"
    poll has_used_its_rounds
    poll status_is ".job.done_bytes > $before"
}

# Lets the job run to its end at full speed.
release_job() {
    allow_rounds $MiB
}

# creep_until COMMAND...: lets the job do about one round for each time that the command fails.
creep_until() {
    poll step_unless "$@"
}

step_unless() {
    "$@" && return
    ! has_used_its_rounds || allow_rounds 1
    return 1
}

# hold_midway JOB...: leaves it running but held, with some of its copies made and some not.
hold_midway() {
    start_held "$@"
    advance_job 3
    assert_status '.job | .state == "running" and .done_bytes < .total_bytes'
}

# stop_midway JOB...: the same, but paused, and free to finish when it is resumed.
stop_midway() {
    hold_midway "$@"
    evenfsctl pause "$mnt"
    assert_status '.job | .state == "paused" and .done_bytes < .total_bytes'
    release_job
}

# Ticks. Once a second a daemon looks at its nodes, syncs, and tries again what has failed. With the
# meddler, a test says when.

# allow_ticks COUNT: so many more may begin, with no wait between them.
allow_ticks() {
    [[ -d $sandbox/meddler ]] || fail "call meddle before mounting"
    truncate --size "$1" "$sandbox/meddler/ticks"
}

# tick COUNT: the daemon does that many to their end, and no more until release_ticks.
tick() {
    allow_ticks "$1"
    poll not test -s "$sandbox/meddler/ticks"
    rm -f "$sandbox/meddler/resting"
    poll test -e "$sandbox/meddler/resting"
}

hold_ticks() {
    tick 0
}

release_ticks() {
    rm "$sandbox/meddler/ticks"
}

# tick_until COMMAND...: one tick for each time that the command fails.
tick_until() {
    poll tick_unless "$@"
}

tick_unless() {
    "$@" && return
    tick 1
    return 1
}

# pass_time SECONDS: puts the daemon's clock forward.
pass_time() {
    [[ -d $sandbox/meddler ]] || fail "call meddle before mounting"
    truncate --size "+$1" "$sandbox/meddler/clock"
}

# Loop devices. One that `mount -o loop` set up needs no care: it goes with its mount.

# attach_loop [OPTION...] FILE: prints the device, which is detached at the end if it is still ours.
attach_loop() {
    local device
    device=$(losetup --find --show "$@") || return
    cat "/sys/block/${device#/dev/}/diskseq" >"$sandbox/loops/${device#/dev/}"
    echo "$device"
}

# Lets mount(8) find evenfs, in this test's namespace only. It ignores $PATH.
install_for_mount() {
    requires mount.fuse3
    mount -t tmpfs -o mode=755 tmpfs /usr/local/sbin
    ln -s "$build_tree/evenfs" /usr/local/sbin
    [[ ! -d /run/mount ]] || mount -t tmpfs tmpfs /run/mount
}

# Ordinary users

readonly user_id=65534

# Lets $user_id run the programs and open /dev/fuse, in this test's namespace only.
admit_user() {
    mkdir "$sandbox/public"
    mount -t tmpfs -o mode=755 tmpfs "$sandbox/public"
    cp "$build_tree"/{evenfs,evenfsctl} "$sandbox/public"
    chmod 755 "$sandbox"/public/*
    PATH=$sandbox/public:$PATH
    mknod -m 666 "$sandbox/public/fuse" c 10 229
    mount --bind "$sandbox/public/fuse" /dev/fuse
}

# as_user COMMAND...
as_user() {
    setpriv --reuid "$user_id" --regid "$user_id" --clear-groups "$@"
}

# shellcheck source=tests/shell/lib/sandbox.sh
source "$(dirname "${BASH_SOURCE[0]}")/sandbox.sh"
