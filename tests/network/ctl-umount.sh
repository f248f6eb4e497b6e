#!/bin/bash
# The umount helper has no key, and yet waits until the daemon has given its leases back.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

start_hosts 3
create_on "${at[@]}"
mount_store -o "key=$PWD/key" "${at[1]}"
unset EVENFS_KEY_FILE
fill_store 1M

kill -STOP "${servers[@]}"
umount.fuse.evenfs "$PWD/mnt" 2>helper.log &
helper=$!
poll not is_mounted

# The helper's child sleeps between its looks at the daemon.
is_waiting_or_gone() {
    local child
    ! kill -0 $helper || { read -r child _ <"/proc/$helper/task/$helper/children" || :
        [[ $child ]] && grep -q nanosleep "/proc/$child/wchan"; }
}
poll is_waiting_or_gone
kill -0 $helper || fail "the helper has not waited"
kill -CONT "${servers[@]}"
wait $helper
[[ ! -s helper.log ]] || fail "the helper complained"
for n in 1 2 3; do
    grep -aE '^evenfs lease [0-9a-f]+ 0+ ' "d$n/lock"
done
wait_daemon 0
stop_servers
