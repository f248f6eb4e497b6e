#!/bin/bash
# A sender gives up when multicast is blocked or stops, or a receiver dies or leaves.
# shellcheck source=tests/network/bus-lib.sh
source "$(dirname "$0")/bus-lib.sh"

start_network --hosts 3 --shape shared

# start_three OPTION...: h1 sends to the others, for longer than any test runs.
start_three() {
    drive one h1 -s 1 -t 4 -n 1000000 "$@"
    drive two h2 -s 2
    drive three h3 -s 3
    all_say met ok
}

# Returns when h1 is well under way.
go_midway() {
    local before
    before=$(received_bytes h3)
    go
    poll has_received h3 $((before + MiB))
}

block_multicast
start_three -p 500
go
says one sent ETIMEDOUT
finish
unblock_multicast

start_three -p 2000
go_midway
block_multicast
says one sent ETIMEDOUT
finish
unblock_multicast

start_three -p 2000
go_midway
kill -KILL "${drivers[three]}"
unset 'drivers[three]'
says one sent ETIMEDOUT
finish

# One that closes its end says so, and is not waited for.
start_three -p 100000
go_midway
says three sent ok
touch stop
says one sent ENOTCONN
finish

# Waiting behind other packets is not being stuck: each takes a second, and the last waits three.
tc qdisc change dev medium root tbf rate 8mbit burst 32kb limit 256kb
length=900000
start_three -n 1 -p 2000
go
says one sent ok
finish
