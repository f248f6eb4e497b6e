#!/bin/bash
# --test sends one event for each store and says whether that worked. Slips are refused at the start.
# shellcheck source=tests/shell/lib/monitor.sh
source "$(dirname "$0")/../lib/monitor.sh"

expect 0 'no store is mounted' evenfsctl monitor --test --exec ./hook
assert_json '.event == "test" and .health == "unknown" and .mount_point == null' events

mnt=$'odd\nBcc: \xff'
create_store 2
mkdir "$mnt" other e1 e2
mount_background d1
evenfsctl create e1 e2
mnt=other mount_store e1
mount --bind other mnt
: >events
expect 0 'other: this is a test' evenfsctl monitor --test --exec ./hook --mail root
assert_events test test
has_told '.health == "ok" and .mount_point_hex != null'
assert_equal "$(grep -l 'health: ok' mail/* | wc -l)" 2 "the number of mails"
not grep -a '^Bcc' mail/*
grep -F 'odd?Bcc: ?: this is a test' mail/*

expect 0 "$PWD/mnt: this is a test" evenfsctl monitor --test mnt
grep 'nothing was sent' stderr
expect 1 'was not delivered: .*false exited with 1' evenfsctl monitor --test --exec false mnt
echo 'no program' >junk
chmod +x junk
expect 1 'junk cannot be run' evenfsctl monitor --test --exec ./junk mnt

expect 1 'cannot run ./events: Permission denied' evenfsctl monitor --exec ./events
expect 1 'takes no arguments' evenfsctl monitor --exec 'logger -t evenfs'
expect 2 'only once' evenfsctl monitor --mail a --mail b
expect 2 'control character' evenfsctl monitor --mail $'a\nBcc: b'
expect 1 'cannot watch absent' evenfsctl monitor absent
expect 1 'd1 looks like a node' evenfsctl monitor d1

# The machine's own sendmail, if it has one, is hidden.
rm bin/sendmail
for path in $(type -ap sendmail /usr/lib/sendmail || :); do
    mount --bind /dev/null "$path"
done
expect 1 'there is no sendmail' evenfsctl monitor --mail root
