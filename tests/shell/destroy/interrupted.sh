#!/bin/bash
# Wherever destroy is killed, the same command finishes the work.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

requires strace
create_store 3 2
mount_store
fill_store 128K
unmount_store
mkdir saved
cp -a d1 d2 d3 saved

# strace counts the calls of each thread apart.
for ((call = 1; ; call++)); do
    rm -r d1 d2 d3
    cp -a saved/* .
    ASAN_OPTIONS=$ASAN_OPTIONS:detect_leaks=0 strace --follow-forks --output /dev/null \
        --trace unlinkat --inject unlinkat:signal=KILL:when=$call evenfsctl destroy --yes d1 && break
    [[ ! -e d1/manifest ]] || evenfsctl destroy --yes d1
    assert_equal "$(find d1 d2 d3 -mindepth 1 ! -name lock)" '' "what is left after $call calls"
    create_store 3
done
((call > 3)) || fail "it was killed only $((call - 1)) times"
