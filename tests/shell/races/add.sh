#!/bin/bash
# Writes, truncates and punches race an addition and a replacement, and none is lost on any copy.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

meddle
create_store 4
mkdir d5 d6
mount_store
fill_store 3500K
race creep_through add mnt d5
assert_whole 1 2 3 4 5
race creep_through replace mnt 1 d6
assert_whole 1=d6 2 3 4 5
