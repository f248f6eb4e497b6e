#!/bin/bash
# A sender stalls in a round, and wakes when all that it was to send has been overwritten.
# shellcheck source=tests/network/survive-lib.sh
source "$(dirname "$0")/survive-lib.sh"

start_five
stop_server 2
meddle
on h2 "${launcher[@]}" evenfs-node -f d2 2>h2.log &
servers[2]=$!
poll grep -q serving h2.log

begin_trial 'stalled'
# The writer reads only checksums, which lie at the end of a copy.
hold_calls 'read */d2/subfiles/* 0'
release_job
poll are_held 1
await_absence 2
overwrite_all
release_calls
end_trial
stop_servers
