# shellcheck shell=bash
#
# faults.sh, and disks that hang: in one call, which the meddler holds, or altogether.
#
# The timeout is longer than a test may take. So whatever ends has not waited for it, and it passes
# only when the test puts the daemon's clock forward.

# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "${BASH_SOURCE[0]}")/faults.sh"

readonly TIMEOUT=200

# quick_disks DIR...: in memory, so that the nodes that do not hang never wait for a busy machine's.
quick_disks() {
    local node
    for node; do
        [[ -d $node ]] || small_disk "$node" 16M
    done
}

# timed_store K [REPLICAS]: as idle_store, with the meddler and that timeout.
timed_store() {
    local node
    for ((node = 1; node <= $1; node++)); do
        quick_disks "d$node"
    done
    create_store "$@"
    mount_store d1
    fill_store 1M
    unmount_store
    meddle
    pass_time 0
    mount_store -o timeout=$TIMEOUT d1
}

# Puts the daemon's clock past the timeout. It takes two leaps, each shorter than the timeout, so
# that a request to a sound disk that is under way at one of them does not time out. Asking for the
# status first sends every node a request.
pass_timeout() {
    for _ in 1 2; do
        status_is true
        pass_time $((TIMEOUT * 6 / 10))
    done
}

# await_drop SEAT: the node has failed, for its timeout.
await_drop() {
    poll node_is "$1" failed
    poll has_logged "node $1 .*has failed: .*timed out"
}

# Disks that hang altogether: a FUSE filesystem whose server is stopped.

declare -A servers

# LeakSanitizer stops every thread at an exit, and would wait for one that such a disk is holding.
forgo_leak_checks() {
    export ASAN_OPTIONS=${ASAN_OPTIONS-}:detect_leaks=0
}

# freezable_disk DIR
freezable_disk() {
    requires bindfs
    forgo_leak_checks
    mkdir "$1"
    quick_disks "behind/$1"
    servers[$1]=$(
        bindfs -f -o attr_timeout=0,entry_timeout=0 "behind/$1" "$1" >/dev/null &
        echo $!
    )
    mnt=$1 poll is_mounted
}

freeze() {
    stop_process "${servers[$1]}"
}

thaw() {
    kill -CONT "${servers[$1]}"
}

# freeze_writes DIR: on a real_disk. Only here is a call that hangs beyond even SIGKILL.
freeze_writes() {
    requires fsfreeze
    touch "$sandbox/frozen/${devices[$1]#/dev/}"
    fsfreeze --freeze "$1"
}

thaw_writes() {
    fsfreeze --unfreeze "$1"
    rm "$sandbox/frozen/${devices[$1]#/dev/}"
}

# is_locked DIR: whether a daemon holds that node.
is_locked() {
    not flock --nonblock "$1/lock" true
}

# Commands that wait for a disk

# begin COMMAND...: runs it in the background. Its output goes to ./begun.out.
begin() {
    rm -f begun.status
    (
        status=0
        "$@" >begun.out 2>&1 || status=$?
        echo $status >begun.status
    ) &
}

has_ended() {
    [[ -s begun.status ]]
}

# await_end STATUS
await_end() {
    poll has_ended
    cat begun.out
    assert_equal "$(<begun.status)" "$1" "the command's exit status"
}

# begin_writing OFFSET LENGTH SEED: in ./original, and in the background durably in mnt/data.
begin_writing() {
    write_at "$@" original
    make_data bytes "$2" "$3"
    begin dd if=bytes of=mnt/data bs="$2" seek="$1" oflag=direct,seek_bytes conv=notrunc,fsync
}

# Lets the calls that are held go on. The next ones are held again.
step_calls() {
    rm -f "$sandbox"/meddler/held/*
}
