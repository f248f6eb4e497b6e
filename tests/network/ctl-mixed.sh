#!/bin/bash
# A store may mix local nodes with remote ones, by name, IPv4 and IPv6, and zones follow the hosts.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

start_hosts 3 --ipv6
mkdir e1 e2 e3 e4
create_on e1 e2 e3
mount_store e1
fill_store 3M
expect 0 '' evenfsctl add --json --bus multicast mnt e4
assert_json '.bus == "memory" and .bus_reason == null'

expect 0 'zones follow the hosts, for nodes 1, 2, 3 and 4' \
    evenfsctl add --dry-run mnt "10.23.0.1:$PWD/d1"
expect 0 '' evenfsctl add --json mnt "10.23.0.1:$PWD/d1" "[FD23::2]:$PWD/d2"
foreseen=$(jq -c .survives stdout)
assert_status ".survives == $foreseen and
    [.nodes[].zone] == ([range(4) | \"$HOSTNAME\"] + [\"10.23.0.1\", \"fd23::2\"])"
evenfsctl replace mnt e2 "h3.ipv6:$PWD/d3"
evenfsctl remove mnt e3 "[fd23::2]:$PWD/d2"
expect 0 'no damage' evenfsctl scrub mnt
assert_data original

# A local path of the same spelling comes first.
mkdir -p h9:/d
evenfsctl add mnt h9:/d
assert_status "any(.nodes[]; .path == \"$PWD/h9:/d\")"
evenfsctl remove mnt h9:/d

unmount_store
for node in e1 "10.23.0.1:$PWD/d1" "h3.ipv6:$PWD/d3"; do
    assert_status '.health == "ok" and (.mounted | not)' "$node"
    evenfsctl export --force "$node" copy
    cmp copy original
done
stop_servers
