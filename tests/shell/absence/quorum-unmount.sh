#!/bin/bash
# Two nodes of three go just after a write, and the store is unmounted. When they are back, their
# copies count, and repair the damaged one that stayed.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 3 3
damage swapped "$(copy_on d3 2)"
write_at 0 4096 2 original mnt/data
sync mnt/data
take_away d1 d2
poll status_is .no_quorum
unmount_store 1

bring_back d1 d2
mount_store d1
assert_data original
assert_whole
