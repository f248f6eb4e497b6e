#!/bin/bash
# A mirror becomes three copies and more under writers, and goes down again without moving anything.
# shellcheck source=tests/shell/lib/layout.sh
source "$(dirname "$0")/../lib/layout.sh"

meddle
create_store 2
mkdir d{3..5}
mount_store
fill_store 3500K
evenfsctl add mnt d3
race creep_through set mnt -r 3
replicas=3
assert_whole 1 2 3

evenfsctl add mnt d4 d5
race creep_through set mnt --copies 5
replicas=5
assert_whole 1 2 3 4 5

# go_down COPIES
go_down() {
    expect 0 "copies to $1, and gives up protection" evenfsctl set mnt -r "$1" --dry-run
    expect 0 "copies to $1, and gives up protection" evenfsctl set mnt -r "$1" --json
    assert_json ".replicas == $1 and .outcome == \"done\" and .moved_bytes == 0 and .bus_bytes == 0"
    replicas=$1
}

race go_down 3
grep 'from losing 4 disks (readable), 2 disks (writable)' stderr
grep 'to losing any 2 disks (readable and writable)' stderr
assert_whole 1 2 3 4 5

# Going up by one is coded.
fill_store 8M
expect 0 '' evenfsctl set mnt -r 4 --json
assert_json ".moved_bytes == 8 * $MiB and .load < 0.4"

inodes() {
    find d*/subfiles -type f -printf '%i\n' | sort
}
inodes >before
go_down 2
grep 'no third is left to decide' stderr
assert_equal "$(inodes | comm -13 before -)" '' "the new files"
remount_store
assert_whole 1 2 3 4 5
