#!/bin/bash
# list and a bare status show every mounted store once, with its id and its devices.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

expect 0 'No store is mounted' evenfsctl list
expect 0 'No store is mounted' evenfsctl status
expect 0 '' evenfsctl status --json
assert_json '. == {stores: [], unanswered: []}'

real_disk d3
mkdir other bound e1 e2 f1 f2 plain
evenfsctl create e1 e2
evenfsctl create f1 f2
create_store 3
mount_store
first=$daemon
mnt=other mount_store e1
mount --bind mnt bound
assert_status ".nodes[2].device == \"${devices[d3]}\""
id=$(jq -r .id status.json)

expect 0 "^$id +ok +3/3 +0 B +$PWD/mnt\$" evenfsctl list
assert_equal "$(wc -l <stdout)" 3 "the number of lines"
expect 0 "^$id +3 +${devices[d3]#/dev/} +d3\$" evenfsctl list d3 f1
grep -E ' ok +2/2 +0 B +no$' stdout

# Disks that have moved are found to be one store.
mv f1 g1
mv f2 g2
expect 1 'plain is not a node' evenfsctl list --json g1 plain g2
assert_json '[.stores[] | [.mounted, .health]] == [[true, "ok"], [true, "ok"], [false, "ok"]] and
    [.directories[] | [.path, .seat]] == [["g1", 1], ["g2", 2]] and
    .directories[0].store_id == .stores[2].id'

expect 0 "id: $id" evenfsctl status
assert_equal "$(grep -c 'health: ok' stdout)" 2 "the number of stores"
break_disk d3
poll status_is '.health == "degraded"'
expect 3 "^ +3 +failed .* ${devices[d3]#/dev/} +$PWD/d3\$" evenfsctl status

kill -KILL "$daemon"
wait_daemon 137
expect 1 "the daemon of $PWD/other has died" evenfsctl status --json
assert_json "[.stores[].id] == [\"$id\"] and .unanswered[0].mount_point == \"$PWD/other\""
expect 1 'has died' evenfsctl list
grep -E "^- +unknown .* $PWD/other\$" stdout

umount other
mnt=other mount_store e1
stop_process "$first"
# LeakSanitizer would wait for the thread that is left asking.
ASAN_OPTIONS+=:detect_leaks=0
expect 1 "the daemon of $PWD/mnt does not answer" evenfsctl status
grep "mounted at $PWD/other" stdout
kill -CONT "$first"
umount bound
