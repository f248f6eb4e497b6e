#!/bin/bash
# A terminal gets a bar and colour, within its width.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

requires script

# on_terminal COLUMNS LINE: what the shell line prints there goes to ./screen, and fits.
on_terminal() {
    TERM=xterm script --quiet --command "stty cols $1; $2" /dev/null >screen
    cat -v screen
    sed 's/\x1b\[[0-9]*[mK]//g' screen | tr '\r' '\n' >lines
    not grep -P "^.{$(($1 + 1))}" lines
}

has_shown() {
    sed 's/\x1b\[[0-9]*[mK]//g' screen | tr '\r' '\n' | grep -E "$1"
}

# watch_job COLUMNS LINE PATTERN: the job is held midway until the terminal has shown the pattern.
watch_job() {
    : >screen
    allow_rounds 0
    on_terminal "$1" "$2" &
    poll has_shown '% of'
    advance_job 3
    poll has_shown "$3"
    release_job
    wait $!
}

unset NO_COLOR
meddle
create_store 5
mount_store
fill_store 4M
watch_job 80 'evenfsctl remove --rate 1 mnt d5' \
    '^removing \[#+\.+\] .*iB, [0-9]+% of .*iB, .*iB/s, [0-9]+ s left$'
grep '^Removed node 5' lines
watch_job 60 'evenfsctl add --rate 1 mnt d5' '^adding .*iB, [1-9][0-9]*% of'
on_terminal 80 'evenfsctl scrub mnt'

on_terminal 80 'evenfsctl status mnt'
grep -F $'\e[32mok' screen
for setting in NO_COLOR=1 TERM=dumb; do
    TERM=xterm script --quiet --command "$setting evenfsctl status mnt" /dev/null >screen
    grep 'health: ok' screen
    not grep $'\e' screen
done
rm -r d2
poll status_is '.health == "degraded"'
on_terminal 80 'evenfsctl status mnt'
grep -F $'\e[31mmissing' screen
on_terminal 80 'evenfsctl list d1 d3'
evenfsctl zone mnt the-upper-shelf 1
on_terminal 80 'evenfsctl status'

unmount_store
on_terminal 200 'evenfsctl export d1 -'
grep 'is a terminal' lines
on_terminal 200 'evenfsctl export d1 copy'
grep '^exporting \[' lines
cmp original copy
