#!/bin/bash
# Two nodes cannot reach each other, so their data goes through the mounting host.
# shellcheck source=tests/network/survive-lib.sh
source "$(dirname "$0")/survive-lib.sh"

start_five
timeout=3

begin_trial 'apart'
cut_apart h1 h2
release_job
await_log 'h[12]:.* cannot send to .*h[12]:.* goes through this host'
finish_job
# What they were sending may still arrive.
overwrite_all
heal
end_trial
stop_servers
