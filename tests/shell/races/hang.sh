#!/bin/bash
# Disks hang, are dropped, wake and catch up while the file is being changed. No late write lands on
# a newer one, and none is lost on any copy.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

hang_in_turn() {
    local seat=0 call
    for call in write sync read '*'; do
        ((++seat))
        hold_calls "$call */d$seat/*"
        poll are_held 1
        pass_timeout
        await_drop $seat
        release_calls
        evenfsctl wait mnt
    done
}

timed_store 4
fill_store 3M
race hang_in_turn
assert_whole
