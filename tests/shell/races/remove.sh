#!/bin/bash
# Writes, truncates and punches race a removal, and none is lost on any copy.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

meddle
create_store 5
mount_store
fill_store 3500K
race creep_through remove mnt d2
assert_whole 1 3 4 5
race evenfsctl remove --uncoded mnt d5
assert_whole 1 3 4
