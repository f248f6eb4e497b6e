#!/bin/bash
# A terminal gets a bar and colour, within its width.
# shellcheck source=tests/shell/lib.sh
source "$(dirname "$0")/lib.sh"

requires script

# on_terminal COLUMNS LINE: what the shell line prints there goes to ./screen, and fits.
# Complaints are left for the terminal to wrap, since they may hold a command to copy.
on_terminal() {
    TERM=xterm script --quiet --command "stty cols $1; $2" /dev/null >screen
    cat -v screen
    sed 's/\x1b\[[0-9]*[mK]//g' screen | tr '\r' '\n' >lines
    not grep -P "^(?!evenfsctl: ).{$(($1 + 1))}" lines
}

unset NO_COLOR
idle_store 5
on_terminal 80 'evenfsctl remove --rate 512K mnt d5'
grep -E '^removing \[#+\.+\] .*iB, [0-9]+% of .*iB, .*iB/s, [0-9]+ s left$' lines
grep '^Removed node 5' lines
on_terminal 60 'evenfsctl add --rate 1M mnt d5'
grep '^adding .*% of' lines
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

unmount_store
on_terminal 200 'evenfsctl export d1 -'
grep 'is a terminal' lines
on_terminal 200 'evenfsctl export d1 copy'
grep '^exporting \[' lines
cmp original copy
