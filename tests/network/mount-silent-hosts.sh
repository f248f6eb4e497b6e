#!/bin/bash
# A mount calls each server once, so that all the hosts which are silent share one timeout.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

start_hosts 3

# How many connections h3 has begun.
count_calls() {
    # shellcheck disable=SC2016 # for awk
    on h3 awk '$1 == "Tcp:" { calls = $6 } END { print calls }' /proc/net/snmp
}

stop_process "${servers[1]}"
stop_process "${servers[2]}"
before=$(count_calls)
expect 1 'timed out' on h3 evenfs -f -o timeout=1 "${at[1]}" "${at[2]}" mnt
assert_equal $(($(count_calls) - before)) 2 'the number of connections'
kill -CONT "${servers[1]}" "${servers[2]}"
stop_servers
