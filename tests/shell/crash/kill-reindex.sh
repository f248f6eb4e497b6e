#!/bin/bash
# kill -9 while a committed job drops and renames copies.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

prepare_sweep 500000
for call in rename unlink; do
    crash_jobs "$call" 3
    [[ $crashed ]] || fail "no job came to its third $call"
done
