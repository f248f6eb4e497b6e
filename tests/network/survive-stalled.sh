#!/bin/bash
# A sender stalls in a round, and wakes when all that it was to send has been overwritten.
# shellcheck source=tests/network/survive-lib.sh
source "$(dirname "$0")/survive-lib.sh"

start_five
stop_server 2
serve_meddled 2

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
