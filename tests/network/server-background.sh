#!/bin/bash
# Servers detach once they listen, share a host by their ports, and stop cleanly at each signal.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

start_network --hosts 2 --ipv6
set -m # or the shell has its background commands ignore SIGINT
mkdir d1 d2 d3 d4
ln -s d4 link

newest_server() {
    grep -slx evenfs-node /proc/[0-9]*/comm | cut -d/ -f3 | sort -n | tail -n 1
}

# The pipe would stay open if the server kept its standard streams.
on h1 evenfs-node d1 2>&1 | cat
first=$(newest_server)
assert_equal "$(readlink "/proc/$first/cwd")" / "its working directory"
on h1 evenfs-node --listen :23837 d2
second=$(newest_server)
EVENFS_KEY_FILE=none on h2 evenfs-node --key key --listen '[fd23::2]:99' d3/ link
third=$(newest_server)

expect 1 'refused' create_on "h1:$PWD/d1" "evenfs://h2:99$PWD/d3" "evenfs://h2:99$PWD/d4"
create_on "h1.ipv6:$PWD/d1" "evenfs://h1:23837$PWD/d2" "evenfs://[fd23::2]:99$PWD/"{d3,link}
mount_store "evenfs://h2.ipv6:99$PWD/d4"
fill_store 2M
assert_data original

for stop in "TERM $first" "INT $second" "HUP $third"; do
    kill -s "${stop% *}" "${stop#* }"
    daemon=${stop#* } wait_daemon 0
done
poll status_is 'all(.nodes[]; .state == "missing" and .cause == "its server was stopped")'
