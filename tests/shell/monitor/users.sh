#!/bin/bash
# An ordinary user can watch their own store, and is told once that another's cannot be watched.
# shellcheck source=tests/shell/lib/monitor.sh
source "$(dirname "$0")/../lib/monitor.sh"

create_store 2
mount_store
admit_user
mkdir home
chown "$user_id" home events
as_user mkdir home/{mnt,e1,e2,e3}
as_user evenfsctl create home/e{1,2,3}
as_user evenfs home/e1 home/mnt
expect 0 "mounted at $PWD/home/mnt" as_user evenfsctl status
grep "cannot reach $PWD/mnt: Permission denied" stderr

launcher=(setpriv --reuid "$user_id" --regid "$user_id" --clear-groups)
start_monitor --exec ./hook
await_event watch_failed ".mount_point == \"$PWD/mnt\""
mv home/{e3,away}
await_event node_failed ".mount_point == \"$PWD/home/mnt\""
stop_monitor
assert_events watch_failed node_failed
