#!/bin/bash
# Status answers while far more writers, or readers, wait for a disk than the daemon has threads.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

requires fio
readonly CROWD=64

# crowd DD_ARGUMENT...: starts that many, each on a block of its own.
crowd() {
    local block
    waiters=()
    for ((block = 0; block < 4 * CROWD; block += 4)); do
        dd "$@" bs=$BLOCK skip=$block seek=$block count=1 conv=notrunc status=none &
        waiters+=($!)
    done
    poll are_held 1
    poll all_wait
}

all_wait() {
    local waiter
    for waiter in "${waiters[@]}"; do
        grep -qx dd "/proc/$waiter/comm" && grep -q '^State:.[SD]' "/proc/$waiter/status" || return
    done
}

assert_answers() {
    expect 0 '' timeout -s KILL 30 evenfsctl status --json mnt
    assert_json '[.nodes[].state] == ["ok", "ok"]'
    expect 0 '' timeout -s KILL 30 evenfsctl status d1
    expect 0 '' timeout -s KILL 30 df mnt
}

release_waiters() {
    local waiter
    release_calls
    for waiter in "${waiters[@]}"; do
        wait "$waiter"
    done
}

timed_store 2

hold_calls 'write */d2/*'
crowd if=original of=mnt/data oflag=direct
assert_answers
release_waiters

# Asynchronous writes need no thread each, and the kernel does not make them take turns.
hold_calls 'write */d2/*'
fio --name=crowd --filename=mnt/data --size=1M --rw=write --bs=$BLOCK --direct=1 \
    --ioengine=libaio --iodepth=$CROWD --output=/dev/null &
waiters=($!)
poll are_held 1
assert_answers
release_waiters
cp mnt/data original

hold_calls 'read */subfiles/*'
crowd if=mnt/data of=original iflag=direct
assert_answers
release_waiters
assert_whole
