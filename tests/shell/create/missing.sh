#!/bin/bash
# A directory that does not exist, or is a file, is refused by name.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

idle_store 3
mkdir d4 d5 other
touch d-file

refuses 1 'd-absent.*(No such|does not exist)' evenfsctl create d4 d5 d-absent
refuses 1 'd-file.*[Nn]ot a directory' evenfsctl create d4 d5 d-file
refuses 1 'd-absent.*(No such|does not exist)' evenfsctl add mnt d4 d-absent
refuses 1 'd-file.*[Nn]ot a directory' evenfsctl add mnt d-file
refuses 1 'd-absent.*(No such|does not exist)' evenfs d-absent other
refuses 1 'd4.*not a node' evenfs d4 other
assert_data original
