#!/bin/bash
# status of an address takes no lease and calls each host once, and says what to do about hosts.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

start_hosts 4
create_on "${at[@]:1:3}"
expect 0 'not mounted' evenfsctl status "${at[2]}"

launcher=(on h4)
mount_store -o timeout=2 "${at[1]}"
fill_store 1M
assert_status ".mounted and .mount_point == \"$PWD/mnt\"" "evenfs://h2$PWD/d2"
assert_status '.mounted' "10.23.0.2:$PWD/d2"

expect 0 'it is mounted by h4 \(10.23.0.4\)' elsewhere evenfsctl status "${at[2]}"
not grep -E 'crash|action' stdout

make_key other 2
stop_server 3
serve 3 --listen :99
poll status_is '.health == "degraded"'
expect 3 "For node 3, see that h3 is up .* serves $PWD/d3 there on port 23836" evenfsctl status mnt
grep 'evenfsctl replace mnt 3' stdout

cut_off h4
poll status_is '.lapsed and (.superseded | not)'
evenfsctl status mnt >report || :
grep "leases have lapsed" report
grep "this host's network" report
not grep 'evenfsctl replace' report

stop_server 3
serve 3
first=$daemon launcher=(on h1)
mkdir second
mnt=second mount_store "${at[1]}"
mnt=second unmount_store
heal
daemon=$first
poll status_is '.superseded and (.lapsed | not)'
evenfsctl status mnt >report || :
grep -x ' *umount mnt' report
not grep -E 'evenfsctl replace|degraded *$|see that' report
umount mnt
poll has_exited

# A server with another key logs each call.
mount_store "${at[1]}"
kill -STOP "$daemon"
stop_server 3
serve 3 --key other
expect 3 'node 3: wrong key' elsewhere evenfsctl status "${at[1]}"
stop_server 3
assert_equal "$(grep -c 'wrong key' h3.log)" 1 "the number of calls to h3"
kill -CONT "$daemon"
unmount_store

# A reader's lease would have to wait for this one, which never ends.
mount_store -o timeout=86400 "${at[1]}"
crash_daemon
assert_status '.in_use and (.mounted | not)' "${at[1]}"
stop_servers
