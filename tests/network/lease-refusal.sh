#!/bin/bash
# A second mount is refused while the first lives, however it asks, and supersedes nobody.
# shellcheck source=tests/network/survive-lib.sh
source "$(dirname "$0")/survive-lib.sh"

start_five
timeout=30
mkdir other

# is_refused ARGUMENT...
is_refused() {
    expect 1 'mounted by h6' timeout 60 on h7 evenfs -f "$@" other
}

begin_trial 'a second mount'
is_refused "${at[1]}"
is_refused -o ro "${at[2]}"
is_refused -o degraded "${at[3]}"
for n in {2..5}; do cut_apart h7 "h$n"; done
is_refused -o degraded,timeout=1 "${at[1]}"
heal
expect 1 'in use|mounted' timeout 60 on h1 evenfs -f -o degraded d1 other
await_writes
end_trial
not has_logged 'taken over|another evenfs'
stop_servers
