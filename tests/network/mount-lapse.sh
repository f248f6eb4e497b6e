#!/bin/bash
# A mount that is cut off stops serving from the kernel's cache, and for good after a takeover.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

start_hosts 4
launcher=(on h4)

# The store begins as a local one, and gains its leases while it is mounted.
mkdir e{1..3} other
evenfsctl create e{1..3}
mount_store -o timeout=2 e1
fill_store 4M
for seat in 1 2 3; do
    evenfsctl replace mnt "$seat" "${at[seat]}"
done
exec 3<mnt/data
cmp - original <&3

cut_off h4
poll not is_readable 0
expect 1 'Input/output error' stat mnt/data
heal
poll is_readable 0
poll status_is '.health == "ok"'
cmp mnt/data original

cut_off h4
first=$daemon
launcher=(on h1)
poll not is_readable 0
mnt=other mount_store "${at[1]}"
write_at 0 $MiB 2 original other/data
mnt=other unmount_store
heal
daemon=$first
poll has_logged 'another host has taken over'
not is_readable 0
expect 1 'Input/output error' cat mnt/data
exec 3<&-
umount mnt
poll has_exited
stop_servers
