#!/bin/bash
# kill -9 at any point of a write, a punch or a truncate.
# shellcheck source=tests/shell/faults.sh
source "$(dirname "$0")/faults.sh"

sweep_writes 37
