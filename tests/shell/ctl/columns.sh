#!/bin/bash
# Help and messages fit a terminal of 80 columns, with their commands whole. A pipe gets one line.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

requires script

# fits COMMAND...: what it prints on a terminal goes to ./lines, with no word lost or added.
fits() {
    TERM=xterm script --quiet --command "stty cols 80; ${*@Q}" /dev/null |
        sed 's/\x1b\[[0-9]*[mK]//g' | tr '\r' '\n' | grep . >lines
    cat lines
    not grep -E '^.{81}' lines
}

# complains COMMAND...: the same for one that fails, with more than a line's worth to say.
complains() {
    fits "$@"
    "$@" 2>piped && fail "'$*' succeeded"
    (($? <= 2))
    assert_equal "$(grep -cE '^.{81}' piped)" 1 "the number of long lines in a pipe"
    assert_equal "$(tr -s ' \n' ' ' <lines)" "$(tr -s ' \n' ' ' <piped)" "the wording"
}

for program in evenfs evenfs-node evenfsctl; do
    $program --help
done >helps
for command in $(evenfsctl --help | sed -En '/^Commands:/,/^$/s/^  ([a-z]+).*/\1/p'); do
    evenfsctl "$command" --help
done >>helps
not grep -E '^.{81}' helps

# Paths of one length, wherever the test runs.
mount -t tmpfs tmpfs /srv
store='/srv/the store of the archive'
mkdir "$store" /srv/{disk-number-{1..5},with-a-name-that-takes-up-most-of-a-long-line}
fits evenfsctl create /srv/with-* /srv/disk-number-{1..3}
grep -x '  evenfs /srv/with-a-name-that-takes-up-most-of-a-long-line MOUNTPOINT' lines
complains evenfsctl create /srv/disk-number-{4,1}
grep "'evenfsctl destroy /srv/disk-number-1'" lines
complains evenfs -o discard /srv/disk-number-1 "$store"
complains evenfs /srv/disk-number-4 "$store"
complains evenfs-node --listen a:b:c:/ /srv/disk-number-4
complains evenfs-node --key /srv/none /srv/disk-number-4

evenfs /srv/disk-number-1 "$store"
make_data "$store/data" 2M
complains evenfsctl remove "$store" /srv/disk-number-5
grep -F "'evenfsctl status '$store''" lines
fits evenfsctl add --dry-run --zone shelf-number-2 "$store" /srv/disk-number-{4,5}
fits evenfsctl add --zone shelf-number-2 "$store" /srv/disk-number-{4,5}
fits evenfsctl scrub --no-wait --rate 1 "$store"
fits evenfsctl pause "$store"
rm -r /srv/disk-number-2
poll status_is '.health == "degraded"' "$store"
fits evenfsctl status "$store"
grep -F "evenfsctl replace '$store' 3 NEWDIR" lines
fits evenfsctl cancel "$store"
fits evenfsctl remove "$store" 1 3
fits evenfsctl locate "$store" 1M
fits evenfsctl subfiles "$store"
