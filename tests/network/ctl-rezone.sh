#!/bin/bash
# A local store is served and mounted by its new names, and status has the zones follow.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

start_hosts 3
stop_server 1
mkdir d4
create_on d1 d2 d3 d4
mount_store d1
fill_store 2M
expect 1 'in use on its own host' evenfsctl export "${at[2]}" copy
unmount_store

serve 1 d4
mount_store "${at[@]}" "h1:$PWD/d4"
assert_status '.health == "ok" and .zones_outdated and all(.nodes[]; .zone == null)'
expect 0 'zones no longer match the hosts' evenfsctl status mnt
read -ra remedy < <(grep 'evenfsctl set' stdout)
expect 0 'zones follow the hosts' "${remedy[@]}"
not grep 'as asked already' stdout
assert_status '(.zones_outdated | not) and [.nodes[].zone] == ["h1", "h2", "h3", "h1"]'
expect 0 'its host still holds node 1' evenfsctl remove mnt 4
assert_data original
unmount_store
stop_servers
