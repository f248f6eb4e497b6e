#!/bin/bash
# A restarted server waits out the lease that it may have given, unless that was given back.
# shellcheck source=tests/network/survive-lib.sh
source "$(dirname "$0")/survive-lib.sh"

start_five
mkdir other

restart_servers() {
    local n
    for n in {1..5}; do kill_server "$n"; done
    for n in {1..5}; do serve "$n"; done
}

# In hundredths of a second, by the clock that leases use.
uptime_now() {
    local up
    read -r up _ </proc/uptime
    echo "${up/./}"
}

# Leases of this length would outlast the test, so none of them may be waited for.
timeout=600
new_store
restart_servers
poll has_logged_often 5 'is back'
poll is_at_rest
unmount_store
restart_servers

timeout=3
mount_on h6 "${at[1]}"
write_at 0 $MiB 2 original mnt/data
cut_off h6
old_daemon=$daemon
before=$(uptime_now)
restart_servers
timeout=30 mnt=other mount_on h7 "${at[1]}"
(($(uptime_now) - before >= 300)) || fail "the old lease was cut short"
expect 1 'Input/output error' cat mnt/data
assert_data original other/data
mnt=other unmount_store
daemon=$old_daemon
crash_daemon

# A server that cannot read its note must assume that there is one.
kill_server 1
before=$(uptime_now)
serve_meddled 1
fail_reads always '*/d1/lock 0'
mount_on h7 "${at[1]}"
(($(uptime_now) - before >= 300)) || fail "a lease that may have been given was cut short"
unmount_store
stop_servers
