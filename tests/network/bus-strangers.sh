#!/bin/bash
# Another key, another bus, and a host that is no peer get nothing and give nothing.
# shellcheck source=tests/network/bus-lib.sh
source "$(dirname "$0")/bus-lib.sh"

start_network --hosts 4

drive one h1 -s 1 -n 2
drive two h2 -s 2 -n 2
drive three h3 -s 3 -n 2 -k 2
go
finish
says one received 2
says two received 2
says three received 0

# never_meets HOST OPTION...: seat 3 is there, by its own account, but is not let in.
never_meets() {
    drive one h1 -s 1 -m 1000
    drive two h2 -s 2 -m 1000
    seats[2]=10.23.0.${1#h}
    drive three "$@" -s 3 -m 1000
    all_say met ETIMEDOUT
    touch go
    finish
}

# This bus has the same groups as bus 1.
never_meets h3 -b 2049
never_meets h4
