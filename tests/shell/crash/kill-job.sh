#!/bin/bash
# kill -9 at any point of an addition, a removal or a replacement.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

sweep_jobs 101
