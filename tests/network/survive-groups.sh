#!/bin/bash
# A job wants more multicast groups than the kernel allows.
# shellcheck source=tests/network/survive-lib.sh
source "$(dirname "$0")/survive-lib.sh"

start_five
timeout=10

# allow_groups COUNT
allow_groups() {
    local n
    for n in {1..5}; do
        on "h$n" tee /proc/sys/net/ipv4/igmp_max_memberships <<<"$1" >/dev/null
    done
}

# Each node is in three pairs of receivers, which must now share groups.
allow_groups 2
begin_trial 'two groups'
end_trial
has_logged 'uses multicast'
not has_logged 'multicast cannot be used: .*group'

# The servers have told the daemon of a limit that no longer holds.
allow_groups 20
new_store
allow_groups 1
start_writer
poll hold_removal
end_trial
has_logged 'uses unicast, since multicast cannot be used'
stop_servers
