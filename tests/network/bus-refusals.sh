#!/bin/bash
# An end that cannot open says why.
# shellcheck source=tests/network/bus-lib.sh
source "$(dirname "$0")/bus-lib.sh"

start_network --hosts 1
touch go stop

expect 1 'built --without-multicast$' on h1 bus-driver-none -s 1 "${seats[@]}"
expect 1 'on 10.23.0.2: no interface has that address$' on h1 bus-driver -s 2 "${seats[@]}"

on h1 sh -c 'echo 2 >/proc/sys/net/ipv4/igmp_max_memberships'
expect 0 '^received 2 2 2 ' on h1 bus-driver -n 1 -s{1..3} 10.23.0.1{,,}
expect 1 'it takes 3 groups, and net.ipv4.igmp_max_memberships allows 2$' \
    on h1 bus-driver -s 1 10.23.0.{1..4}

# Every end has a port of its own, and there are 16.
mapfile -t crowd < <(printf '10.23.0.1\n%.0s' {1..17})
expect 0 '^met ok' on h1 bus-driver -r 1 -s{1..16} "${crowd[@]:1}"
# Cyclone DDS leaks a little when it fails there.
ASAN_OPTIONS=$ASAN_OPTIONS:detect_leaks=0 \
    expect 1 'cannot start DDS on UDP ports 23836 to 23853: .' \
    on h1 bus-driver -r 1 -s{1..17} "${crowd[@]}"

(
    ulimit -n 2048
    for descriptor in {3..1030}; do
        eval "exec $descriptor</dev/null"
    done
    expect 1 'too many files are open' on h1 bus-driver -s 1 "${seats[@]}"
)

on h1 ip link set eth0 multicast off
expect 1 'the interface eth0 has no multicast$' on h1 bus-driver -s 1 "${seats[@]}"
