#!/bin/bash
# Writes, truncates and punches race a job that is paused, resumed and cancelled.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

pause_resume_and_cancel() {
    hold_midway "$@"
    evenfsctl pause mnt
    evenfsctl resume mnt
    allow_rounds 2
    evenfsctl cancel mnt
}

meddle
create_store 4
mkdir d5
mount_store
fill_store 3500K
race pause_resume_and_cancel remove mnt d2
assert_whole
race pause_resume_and_cancel add mnt d5
assert_whole
assert_empty d5
