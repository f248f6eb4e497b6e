#!/bin/bash
# A node cannot lie inside another, of this store or of any.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

idle_store 3
mkdir -p d4/inner d5 d6 d2/inner

refuses 1 'd4/inner.*inside' evenfsctl create d4/inner d4 d5
refuses 1 'd4.*(inside|not empty)' evenfsctl create d4 d4/inner d5
refuses 1 'd4/inner.*inside' evenfsctl add mnt d4/inner d4
refuses 1 'd2/inner.*inside' evenfsctl add mnt d2/inner
refuses 1 'd2/inner.*inside' evenfsctl create d5 d6 d2/inner
assert_data original
