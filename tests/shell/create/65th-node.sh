#!/bin/bash
# There is no 65th seat.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

mkdir d{1..65}
refuses 1 '64' evenfsctl create d{1..65}

idle_store 63
refuses 1 '64' evenfsctl add mnt d64 d65
evenfsctl add mnt d64
remount_store
refuses 1 '64' evenfsctl add mnt d65
assert_data original
