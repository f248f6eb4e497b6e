#!/bin/bash
# A store that is mounted cannot be mounted again, and the caller is not kept waiting.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

idle_store 3
mkdir other

refuses 1 'already mounted' timeout 20 evenfs d1 other
refuses 1 'already mounted' timeout 20 evenfs -f d3 other
refuses 1 'already mounted' timeout 20 evenfs -o ro d2 other
refuses 1 'already mounted' timeout 20 evenfs d1 mnt
mnt=other not is_mounted
assert_data original
