#!/bin/bash
# The file is read, written, punched and truncated in the middle of a removal and an addition.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

requires xfs_io
meddle
create_store 5
mount_store
fill_store 6M
mkdir d6
RANDOM=1

use_file() {
    write_at $((RANDOM * 200)) $((1 + RANDOM * 4)) "$RANDOM" original mnt/data
    edit "fpunch $((RANDOM * 200)) $((1 + RANDOM * 2))" "truncate $((6 * MiB + RANDOM * 8))"
    assert_data original
}

# use_file_during JOB...
use_file_during() {
    hold_midway "$@"
    evenfsctl pause mnt
    use_file
    evenfsctl resume mnt
    until status_is '.job == null'; do
        allow_rounds 3
        use_file
    done
    evenfsctl wait mnt
    sync mnt/data
}

use_file_during remove mnt d2
check_layout original 1 3 4 5
use_file_during add mnt d6
check_layout original 1 2=d6 3 4 5
remount_store
assert_data original
