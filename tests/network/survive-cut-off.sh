#!/bin/bash
# A host is cut off in a job, in either direction or both, and is reconnected.
# shellcheck source=tests/network/survive-lib.sh
source "$(dirname "$0")/survive-lib.sh"

start_five

# try N [from|to]
try() {
    begin_trial "h$1 is cut off ${2-both ways}"
    cut_off "h$1" "${2-}"
    release_job
    await_absence "$1"
    heal
    end_trial
}

try 2 from
try 3 to
# The job goes on without the node that is leaving.
try 5
stop_servers
