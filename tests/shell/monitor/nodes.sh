#!/bin/bash
# Trouble from before the start is told, and then each change once, by mail and to a program.
# shellcheck source=tests/shell/lib/monitor.sh
source "$(dirname "$0")/../lib/monitor.sh"

for n in 1 2 3 4; do
    small_disk disk$n 16M
    mkdir disk$n/node
done
mkdir mnt
evenfsctl create --extent-size 64K disk{1,2,3,4}/node
mount_store disk1/node
fill_store 1M
mv disk2/{node,away}
poll status_is '.health == "degraded"'

start_monitor mnt/data --mail 'root, ops@example.org' --exec ./hook
await_event node_failed ".health == \"degraded\" and .mount_point == \"$PWD/mnt\" and
    .id == $(jq .id status.json) and .nodes == [{seat: 2, path: \"$PWD/disk2/node\",
    device: \"tmpfs\", state: \"missing\"}]"
poll has_mailed 1
cat mail/*
grep -x 'To: root, ops@example.org' mail/*
grep -x "Subject: evenfs on $HOSTNAME: $PWD/mnt: node 2 is missing" mail/*
grep "evenfsctl replace $PWD/mnt 2 NEWDIR" mail/*

# A clean unmount is no event, and the same trouble is no news at the next mount.
unmount_store
poll grep 'was unmounted' monitor.log
mount_store disk1/node
mv disk2/{away,node}
await_event healthy '.health == "ok"'

assert_events node_failed node_returned healthy
poll has_mailed 3
stop_monitor
assert_equal "$(sed -n 's/^X-Evenfs-Event: //p' mail/* | xargs)" 'node_failed node_returned healthy'
assert_equal "$(wc -l <monitor.out)" 3 "the number of lines printed"

for n in 2 3 4; do
    mv disk$n/{node,away}
done
poll status_is .no_quorum
: >events
start_monitor --json --exec ./hook
await_event data_lost '.health == "lost"'
stop_monitor
assert_events node_failed node_failed node_failed quorum_lost data_lost
cmp events monitor.out
