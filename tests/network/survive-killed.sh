#!/bin/bash
# A server is killed in a job and started again, and another is stopped and goes on.
# shellcheck source=tests/network/survive-lib.sh
source "$(dirname "$0")/survive-lib.sh"

start_five

begin_trial 'killed'
allow_rounds 3
kill_server 2
release_job
await_absence 2
serve 2
end_trial

begin_trial 'stopped'
stop_process "${servers[3]}"
release_job
await_absence 3
overwrite_all
kill -CONT "${servers[3]}"
end_trial
stop_servers
