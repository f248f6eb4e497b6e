#!/bin/bash
# When the leases lapse, a read that waits for a hung disk does not keep the kernel's cache alive.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

start_hosts 2
mkdir d3
create_on "${at[1]}" "${at[2]}" d3
meddle
mount_store -o timeout=200 d3
fill_store 4M
exec 3<mnt/data
dd if=mnt/data iflag=nocache count=0 status=none
is_readable 3

stop_process "${servers[1]}"
stop_process "${servers[2]}"
hold_calls 'read */d3/subfiles/*'
head -c 1 mnt/data &
reader=$!
poll are_held 1
kill -KILL "${servers[@]}"
poll not is_readable 3
not wait $reader

release_calls
exec 3<&-
umount mnt
poll has_exited
