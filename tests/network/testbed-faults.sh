#!/bin/bash
# The testbed's faults strike what they say, and nothing else. Other tests rely on that.
# shellcheck source=tests/network/lib.sh
source "$(dirname "$0")/lib.sh"

start_network --hosts 3 --shape shared --ipv6
on h1 ip route add multicast 224.0.0.0/4 dev eth0
on h2 ip address add 239.1.1.1/32 dev eth0 autojoin

# send FROM TO COUNT: datagrams that nobody listens for.
send() {
    # shellcheck disable=SC2016 # for the inner shell
    on "$1" bash -c 'for ((n = $1; n; n--)); do printf %1000s >"/dev/udp/$0/9"; done' "${@:2}"
}

# arrivals FROM TO HOST: prints how many of 100 datagrams reach the host.
arrivals() {
    local before
    before=$(received_bytes "$3")
    send "$1" "$2" 100
    poll is_drained
    echo $((($(received_bytes "$3") - before) / 1000))
}

is_drained() {
    [[ $(tc -s qdisc show dev medium) == *'backlog 0b'* ]]
}

passes() {
    (($(arrivals "$1" "$2" "${3:-$2}") >= 100)) || fail "datagrams from $1 to $2 were lost"
}

is_dropped() {
    assert_equal "$(arrivals "$1" "$2" "${3:-$2}")" 0 "what came from $1 to $2"
}

assert_equal "$(on h2 hostname)" h2
expect 2 '' getent hosts h4
passes h1 h2
passes h1 h3.ipv6 h3
(($(sent_bytes h1) >= 200000)) || fail "h1 has sent only $(sent_bytes h1) bytes"

cut_off h1 from
is_dropped h1 h2
passes h2 h1
heal
cut_off h1 to
passes h1 h2
is_dropped h2 h1
heal
cut_apart h1 h2
is_dropped h1 h2
is_dropped h2 h1.ipv6 h1
passes h1 h3
heal

passes h1 239.1.1.1 h2
is_dropped h1 239.1.1.1 h3
block_multicast
is_dropped h1 239.1.1.1 h2
passes h1 h2
unblock_multicast
passes h1 239.1.1.1 h2

set_loss 50
arrived=$(arrivals h1 h2 h2)
((arrived > 15 && arrived < 85)) || fail "$arrived of 100 came through a loss of 50%"
set_loss 0
passes h1 h2
