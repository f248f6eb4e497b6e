#!/bin/bash
# A look that is under way does not make the mount busy.
# shellcheck source=tests/shell/lib/monitor.sh
source "$(dirname "$0")/../lib/monitor.sh"

create_store 2
mount_store
stop_process "$daemon"
start_monitor --exec ./hook

is_asking() {
    grep -qs . <(find /proc/[0-9]*/fd -lname '/memfd:report*' -name 1 2>/dev/null) &&
        grep -qsE 'fuse|request_wait_answer' /proc/[0-9]*/wchan
}
poll is_asking
umount --no-canonicalize --internal-only "$PWD/mnt"
poll grep 'was unmounted' monitor.log
kill -CONT "$daemon"
wait_daemon
stop_monitor
assert_events
