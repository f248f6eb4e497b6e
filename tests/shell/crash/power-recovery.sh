#!/bin/bash
# A power cut at any point of the recovery from an earlier one.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

for disk in d{1..3}; do real_disk "$disk"; done
sweep_recovery 41
