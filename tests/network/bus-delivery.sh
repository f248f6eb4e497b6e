#!/bin/bash
# A packet crosses the wire once, and reaches its receivers and no other host.
# shellcheck source=tests/network/bus-lib.sh
source "$(dirname "$0")/bus-lib.sh"

start_network --hosts 4 --shape shared
seats=(10.23.0.{1..4})
# Were it read, nothing would start.
export CYCLONEDDS_URI='<Nonsense/>'

# The first channel that h1 sends on is for seats 2 and 3.
length=$((4 * MiB))
drive one h1 -s 1 -n 1
drive two h2 -s 2
drive three h3 -s 3
drive four h4 -s 4
all_say met ok
assert_equal "$(on h2 ss -Hlun src 0.0.0.0 | grep -o ':238[0-9]*' | sort | xargs)" \
    ':23836 :23837 :23838' 'the ports'
assert_equal "$(on h2 ip -4 maddress show dev eth0 | grep -o '239\.[0-9.]*' | sort | xargs)" \
    '239.192.0.128 239.192.0.130 239.192.0.132' 'the groups'
go
finish
says one sent "ok bytes=$((4 * MiB))"
says two received 1
says three received 1
says four received 0
(($(sent_bytes h1) < 6 * MiB)) || fail "h1 sent $(sent_bytes h1) bytes"
not has_received h4 $((2 * MiB))

# To one of a channel's two receivers.
length=100001
drive one h1 -s 1 -n 6 -o 3
drive two h2 -s 2
drive three h3 -s 3
drive four h4 -s 4
go
finish
says two received 0
says three received 6

# exchange LENGTH: all send to all, from four threads each, and each receives 24 packets.
exchange() {
    local seat length=$1
    for seat in 1 2 3 4; do
        drive "seat$seat" "h$seat" -s $seat -t 4 -n 3
    done
    go
    all_say sent ok
    finish
    for seat in 1 2 3 4; do
        says "seat$seat" received 24
    done
}

exchange 0
set_loss 5
exchange 100001
