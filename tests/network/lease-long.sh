#!/bin/bash
# A takeover waits for a dead mount's leases, however long they are.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

is_waiting_or_done() {
    has_logged 'whose lease runs' || is_mounted
}

start_hosts 3
create_on "${at[@]}"
mount_store -o timeout=8 "${at[1]}"
fill_store 1M
crash_daemon

meddle
pass_time 0
start_daemon -o timeout=2000 "${at[1]}"
poll is_waiting_or_done
pass_time 400
poll is_mounted_or_failed
assert_data original
unmount_store
stop_servers
