#!/bin/bash
# Every host loses one frame in twenty.
# shellcheck source=tests/network/survive-lib.sh
source "$(dirname "$0")/survive-lib.sh"

start_five --shape uplinks --rate 1000
timeout=10

begin_trial 'loss'
set_loss 5
finish_job
await_writes
set_loss 0
end_trial
stop_servers
