#!/bin/bash
# A power cut at any point of an addition, a removal or a replacement, and in the re-index.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

for disk in d{1..4}; do real_disk "$disk"; done
sweep_jobs 127
crash_jobs rename 5
[[ $crashed ]] || fail "no job came to its fifth rename"
