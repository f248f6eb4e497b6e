#!/bin/bash
# kill -9 at any point of the recovery from an earlier one.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

sweep_recovery 31
