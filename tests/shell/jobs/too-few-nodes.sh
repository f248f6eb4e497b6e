#!/bin/bash
# A removal may not leave fewer nodes than copies.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

idle_store 4

refuses 1 '3 copies need 3 nodes' evenfsctl remove mnt d3 d4
evenfsctl remove mnt d4
remount_store
refuses 1 'd3.*3 copies need 3 nodes.*replace' evenfsctl remove mnt d3
assert_data original
check_layout original 1 2 3
