#!/bin/bash
# With no daemon, status and export go on without a disk that hangs. A create on one fails, and ends
# with its output closed although its call cannot. Each takes 30 s, so they run together.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

freezable_disk d2
quick_disks d1 d3 new1
real_disk new2
idle_store 3
unmount_store
freeze d2
freeze_writes new2

# in_folder NAME COMMAND...: for an `expect` of its own.
in_folder() (
    mkdir "$1"
    cd "$1"
    "${@:2}"
)

in_folder status expect 3 'node 2.*timed out' evenfsctl status ../d1 &
status=$!
in_folder export expect 3 'node 2.*timed out' evenfsctl export ../d1 image &
export=$!
said=$(evenfsctl create new1 new2 2>&1) && fail "a store was created on a disk that hangs"
grep 'new2.*timed out' <<<"$said"
wait $status
wait $export
cmp original export/image
assert_empty new1

thaw d2
thaw_writes new2
