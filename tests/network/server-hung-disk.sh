#!/bin/bash
# Callers that keep trying a directory whose disk hangs do not use up its server's connections.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

start_hosts 2
stop_server 1
mkdir healthy local
serve_meddled 1 healthy
evenfsctl create -r 2 "${at[1]}" "${at[2]}"

# is_refused PATTERN: eight callers try at once, and the last says that.
is_refused() {
    local n callers=()
    for n in {1..8}; do
        timeout 60 evenfs -f -o timeout=1 "${at[1]}" mnt 2>"caller$n.log" &
        callers+=($!)
    done
    for n in "${callers[@]}"; do not wait "$n"; done
    grep -Eq "$1" caller8.log
}

count_held() {
    find "$sandbox/meddler/held" -type f | wc -l
}

hold_calls 'read */d1/state *'
is_refused 'timed out'
poll is_refused 'its disk has yet to answer'
held=$(count_held)
is_refused 'its disk has yet to answer'
assert_equal "$(count_held)" "$held" 'the number of threads that hang'
evenfsctl create -r 2 "h1:$PWD/healthy" local

release_calls
poll evenfsctl status "${at[1]}"
stop_servers
