#!/bin/bash
# A daemon that a signal ends leaves nothing in the kernel's cache for a descriptor that stays open.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

is_readable() {
    perl -e 'sysseek(STDIN, 0, 0); exit(sysread(STDIN, $_, 4096) != 4096)' <&3
}

start_hosts 3
create_on "${at[@]}"
mount_store "${at[1]}"
fill_store 1M
exec 3<mnt/data
is_readable
kill -TERM "$daemon"
wait_daemon 0
not is_readable
stop_servers
