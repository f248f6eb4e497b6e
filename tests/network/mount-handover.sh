#!/bin/bash
# A daemon that a signal ends leaves nothing in the kernel's cache for a descriptor that stays open:
# not what is written while it drops the cache, and not if the leases lapse meanwhile.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

write_first_page() {
    perl -e 'open(my $file, "+<&=3"); sysseek($file, 0, 0);
        syswrite($file, "x" x 4096) or die "$!"' 2>refusal
}

is_dropping() {
    grep -Eq 'folio|page' "/proc/$daemon"/task/*/wchan
}

start_hosts 2
mkdir d3
create_on "${at[1]}" "${at[2]}" d3
meddle
mount_store -o timeout=200 d3
fill_store 4M
exec 3<>mnt/data
is_readable 0
kill -TERM "$daemon"
wait_daemon 0
not is_readable 0

# A read that hangs holds up the drop at 1 MiB.
mount_store -o timeout=200 d3
exec 3<>mnt/data
is_readable 3
stop_process "${servers[1]}"
stop_process "${servers[2]}"
hold_calls 'read */d3/subfiles/*'
dd if=mnt/data of=/dev/null bs=$BLOCK skip=$((MiB / BLOCK)) count=1 &
poll are_held 1
kill -TERM "$daemon"
poll is_dropping
write_first_page &
poll test -s refusal
grep 'not connected' refusal
kill -KILL "${servers[@]}"
poll not is_readable 3
release_calls
poll has_exited
