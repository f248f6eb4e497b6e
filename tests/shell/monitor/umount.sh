#!/bin/bash
# A look that is under way does not make the mount busy.
# shellcheck source=tests/shell/lib/monitor.sh
source "$(dirname "$0")/../lib/monitor.sh"

create_store 2
mount_store
mount --mkdir -t fusectl none "$sandbox/fuse"
connection=$(stat -c %Ld mnt)
stop_process "$daemon"
start_monitor --exec ./hook

is_asking() {
    (($(<"$sandbox/fuse/$connection/waiting") > 0))
}
poll is_asking
umount --no-canonicalize --internal-only "$PWD/mnt"
poll grep 'was unmounted' monitor.log
kill -CONT "$daemon"
wait_daemon
stop_monitor
assert_equal "$(<events)" '' "the list of events"
