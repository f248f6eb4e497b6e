#!/bin/bash
# kill -9 at any point of the recovery from an earlier one.
# shellcheck source=tests/shell/faults.sh
source "$(dirname "$0")/faults.sh"

sweep_recovery 31
