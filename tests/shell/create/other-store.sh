#!/bin/bash
# A node of one store is never taken into another.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

idle_store 3
mkdir d4 d5 d6 d7
evenfsctl create d4 d5

refuses 1 'd4.*store' evenfsctl create d6 d7 d4
refuses 1 'd4.*another store' evenfsctl add mnt d4
grep "id $(evenfsctl status --json d4 | jq -r .id) that also has $PWD/d5" stderr
grep "'evenfsctl remove'.*'evenfsctl destroy $PWD/d4'" stderr
refuses 1 'd4.*not a node' evenfsctl remove mnt d4
unmount_store
refuses 1 'd4.*another store' evenfs d1 d4 mnt

mount_store
assert_data original
