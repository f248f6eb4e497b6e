#!/bin/bash
# Stores are watched as they are mounted. A daemon that hangs or dies is told of, and holds up no other.
# shellcheck source=tests/shell/lib/monitor.sh
source "$(dirname "$0")/../lib/monitor.sh"

mkdir other e1 e2 e3
evenfsctl create -r 2 e1 e2 e3
create_store 2
meddle
start_monitor --exec ./hook
launcher=()
mount_store
poll grep "watching $PWD/mnt" monitor.log

stop_process "$daemon"
hung=$daemon
mnt=other mount_store e1
take_away e3
await_event node_failed ".mount_point == \"$PWD/other\""
has_hung() {
    pass_time 10
    has_event daemon_hung ".mount_point == \"$PWD/mnt\" and .health == \"unknown\""
}
poll has_hung
kill -CONT "$hung"
await_event daemon_returned ".mount_point == \"$PWD/mnt\""

# A signal unmounts cleanly too.
kill -TERM "$daemon"
wait_daemon
poll grep "other was unmounted" monitor.log

daemon=$hung
kill -KILL "$daemon"
await_event daemon_died '.id != null'
wait_daemon 137
umount mnt
cp events earlier
: >events
mount_store
await_event daemon_returned '.health == "ok"'
stop_monitor
assert_equal "$(jq -r 'select(.event == "daemon_died").mount_point' earlier events)" "$PWD/mnt"
