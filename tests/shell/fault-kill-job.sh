#!/bin/bash
# kill -9 at any point of an addition, a removal or a replacement.
# shellcheck source=tests/shell/faults.sh
source "$(dirname "$0")/faults.sh"

sweep_jobs 101
