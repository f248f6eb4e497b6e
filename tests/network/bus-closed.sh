#!/bin/bash
# The servers have UDP ports open only while a job is moving data.
# shellcheck source=tests/network/survive-lib.sh
source "$(dirname "$0")/survive-lib.sh"

start_five
timeout=10
new_store

has_ports() {
    local n
    for n in {1..5}; do on "h$n" ss -Hlun; done | grep . >/dev/null
}

# closes COMMAND...: the job has the bus open until then.
closes() {
    advance_job 2
    has_ports
    "$@"
    poll not has_ports
}

start_held remove --bus multicast mnt 5
closes evenfsctl pause mnt
evenfsctl resume mnt
closes evenfsctl cancel mnt
poll is_at_rest
start_held remove --bus multicast mnt 5
closes unmount_store
stop_servers
