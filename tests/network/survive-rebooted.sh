#!/bin/bash
# Hosts reboot in a job, and lose what they had not synced.
# shellcheck source=tests/network/survive-lib.sh
source "$(dirname "$0")/survive-lib.sh"

for n in {1..5}; do real_disk "d$n"; done
start_five

# reboot_hosts N...
reboot_hosts() {
    local n
    for n; do
        kill_server "$n"
        break_disk "d$n"
        replug_disk "d$n"
    done
    for n; do serve "$n"; done
}

# With no writer and no ticks, nothing syncs these bytes, or the copies of the next rounds.
leave_unsynced() {
    stop_writer
    hold_ticks
    open_descriptor unsynced
    cp original attempted
    write_through unsynced 0 $MiB 7 attempted
}

timeout=30
begin_trial 'one host'
leave_unsynced
advance_job 3
reboot_hosts 2
cp attempted original
not copy_is_right "$(copy_on d2 "$(extents_on d2 | sed -n 1p)")"
release_ticks
tell unsynced ok fsync
tell unsynced ok close
start_writer
end_trial

begin_trial 'every host'
leave_unsynced
reboot_hosts {1..5}
release_ticks
poll has_logged_often 5 'is back'
tell unsynced 'Input/output error' fsync
tell unsynced '.*' close
poll dd if=mnt/data of=/dev/null bs=1M iflag=direct status=none
adopt_old_or_new
start_writer
end_trial
stop_servers
