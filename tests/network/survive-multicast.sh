#!/bin/bash
# Multicast is blocked from the start of a job, or stops midway. The job goes on by unicast.
# shellcheck source=tests/network/survive-lib.sh
source "$(dirname "$0")/survive-lib.sh"

start_five
timeout=3

block_multicast
begin_trial 'blocked'
end_trial
has_logged 'uses unicast, since multicast (does not get through|cannot be used)'

unblock_multicast
begin_trial 'stopping'
has_logged 'uses multicast'
block_multicast
end_trial
has_logged 'uses unicast, since multicast (does not get through|cannot be used)'
stop_servers
