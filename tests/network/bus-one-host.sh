#!/bin/bash
# Ends share a process, a host or the loopback interface, and two buses run side by side.
# shellcheck source=tests/network/bus-lib.sh
source "$(dirname "$0")/bus-lib.sh"

start_network --hosts 2

seats=(10.23.0.1 10.23.0.1 10.23.0.1 10.23.0.2)
for bus in 1 2; do
    drive "pair$bus" h1 -b $bus -k $bus -n $((3 * bus)) -s 1 -s 2
    drive "beside$bus" h1 -b $bus -k $bus -n $((3 * bus)) -s 3
    drive "apart$bus" h2 -b $bus -k $bus -n $((3 * bus)) -s 4
done
go
finish
for bus in 1 2; do
    says "pair$bus" received "$((6 * bus)) $((6 * bus))"
    says "beside$bus" received $((6 * bus))
    says "apart$bus" received $((6 * bus))
done

# Debian gives a host's own name the second address.
seats=(127.0.0.1 127.0.1.1 127.0.0.1)
before=$(sent_bytes h1)
drive pair h1 -n 2 -s 1 -s 2
drive beside h1 -n 2 -s 3
go
finish
says pair received '4 4'
says beside received 4
(($(sent_bytes h1) - before < 1000)) || fail "a bus on loopback has used eth0"

# A close gives back the ports, of which 18 ends would need too many.
touch go stop
expect 0 '' on h1 bus-driver -c 6 -s 1 -s 2 -s 3 "${seats[@]}"
assert_equal "$(grep -c '^met ok' stdout)" 6
