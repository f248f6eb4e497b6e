#!/bin/bash
# A server that has used over a thousand copies still has the low descriptors that DDS needs.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

start_hosts 4
create_on "${at[@]}"
mount_store "${at[1]}"
fill_store 96M

for n in 1 2 3 4; do
    (($(count_copies d$n) > 1024)) || fail "d$n has too few copies for this test"
    open=("/proc/${servers[n]}"/fd/*)
    ((${#open[@]} < 768)) || fail "the server on h$n has ${#open[@]} files open"
done
unmount_store
stop_servers
