#!/bin/bash
# list, clear, monitor and destroy work on other hosts. A store that one of them has mounted is spared.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"
# shellcheck source=tests/shell/lib/monitor.sh
source "$source_tree/tests/shell/lib/monitor.sh"

mount --mkdir -t tmpfs second-disk d2
start_hosts 4
create_on "${at[@]:1:3}"
launcher=(on h4)
mount_store "${at[1]}"
fill_store 1M
assert_status '.nodes[1].device == "second-disk"'
expect 0 'No node had any errors' evenfsctl clear mnt

expect 0 ' 3/3 .* in use elsewhere$' elsewhere evenfsctl list "${at[2]}"
grep -E " 2 +second-disk +${at[2]}\$" stdout
expect 1 'it is mounted by h4' elsewhere evenfsctl destroy --yes --force "${at[2]}"
expect 1 'already mounted, or in use' elsewhere evenfsctl destroy --yes d2
assert_data original

stop_server 2
launcher=()
start_monitor --exec ./hook
await_event node_failed ".nodes[0] | .path == \"${at[2]}\" and .device == \"second-disk\""
stop_monitor
unmount_store

stop_server 3
refuses 1 'another host may have the store mounted' evenfsctl destroy --yes "${at[1]}"
serve 2
cp -a d1 duplicate
refuses 1 "is a copy of the node at ${at[1]}" evenfsctl destroy --yes duplicate
refuses 1 'it is not served' evenfsctl destroy --yes "h1:$PWD/duplicate"

touch d2/letter
expect 0 'on 2 of its 3 nodes' evenfsctl destroy --yes "10.23.0.1:$PWD/d1"
assert_equal "$(find d1 d2 -mindepth 1)" d2/letter "what is left"
rm d2/letter

stop_servers
serve 3
expect 1 'give --force' evenfsctl destroy --yes "${at[3]}"
expect 0 'on 1 of its 3 nodes' evenfsctl destroy --yes --force "${at[3]}"
assert_empty d3

# No lease is left to wait for.
serve 1
serve 2
create_on "${at[@]:1:3}"
expect 0 'on 3 nodes' on h1 evenfsctl destroy --yes d1
create_on "${at[@]:1:3}"
stop_servers

# The nodes that are local to the mounting host cannot be seen from the others.
serve 4
mkdir -p own/d{1,2}
evenfsctl create own/d1 own/d2 "${at[4]}"
stop_server 4
mv own hidden
refuses 1 'another host may have the store mounted' evenfsctl destroy --yes d4
