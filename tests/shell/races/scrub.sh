#!/bin/bash
# A scrub of a file in use finds no damage where there is none, and undoes no write.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

scrub_often() {
    for _ in {1..10}; do
        expect 0 'no damage' evenfsctl scrub mnt
    done
}

create_store 5
mount_store
fill_store 3500K
race scrub_often
assert_whole
