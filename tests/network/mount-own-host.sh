#!/bin/bash
# Debian gives a host's own name the address 127.0.1.1. The other hosts still reach its node.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

start_hosts 5
create_on "${at[@]}"
sed 's/^10.23.0.1 /127.0.1.1 /' /etc/hosts >hosts
mount --bind hosts /etc/hosts
launcher=(on h1)
mount_store "${at[1]}"
fill_store 4M

evenfsctl remove mnt 5
has_logged 'the job uses multicast'
evenfsctl add mnt "${at[5]}"
not has_logged 'cannot|does not get through|through this host'
assert_data original
unmount_store
check_layout original
stop_servers
