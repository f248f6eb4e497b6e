#!/bin/bash
# A signal ends a daemon that is dropping its cache, while readers keep pages of it locked.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

start_hosts 4
create_on "${at[@]:1:3}"
launcher=(on h4)
mount_store -o timeout=4 "${at[1]}"
fill_store 8M
remount_store -o timeout=4 "${at[1]}"
exec 3<mnt/data

is_dropping() {
    grep -q '^folio_wait\|^__folio_lock\|^wait_on_page\|^__lock_page' "/proc/$daemon"/task/*/wchan
}

is_dropping_or_done() {
    is_dropping || has_logged 'is missing'
}

cut_off h4
for reader in 1 2 3; do
    perl -e 'sysseek(STDIN, $ARGV[0] << 21, 0), sysread(STDIN, $_, 4096) while 1' "$reader" <mnt/data &
    readers+=($!)
done
poll is_dropping_or_done
kill -TERM "$daemon"
poll has_exited
not is_mounted
kill "${readers[@]}"
stop_servers
