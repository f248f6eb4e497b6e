#!/bin/bash
# kill -9 at any point of a write, a punch or a truncate.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

sweep_writes 37
