#!/bin/bash
# No link in a node is followed, whether it was there at the mount or came later.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 4
unmount_store
cp -a d3 lure
cp -a d3 saved
untouched=$(snapshot lure)

# plant_link NAME: d3 is as it was, but for a link to the lure's file of that name.
plant_link() {
    rm -r "d3/$1"
    ln -s "$PWD/lure/$1" "d3/$1"
}

use_store() {
    write_at 0 "$MiB" $((++seed)) original mnt/data
    evenfsctl scrub mnt || true
    assert_data original
    unmount_store
    assert_equal "$(snapshot lure)" "$untouched" "the lure"
    rm -r d3
    cp -a saved d3
}

seed=1
mount_store d1
plant_link subfiles
use_store

plant_link subfiles
mount_store d1
poll has_logged "node 3.*'subfiles' is not a directory"
use_store

for name in state manifest lock "subfiles/$(find saved/subfiles -type f -printf '%f\n' -quit)"; do
    plant_link "$name"
    mount_store d1
    flock --nonblock lure/lock true || fail "the lure is locked"
    use_store
done

# Nor is anything else taken for a copy.
mount_store d1
poll is_healthy
unmount_store
find_copies 0
rm "${copies[@]:1}"
mkfifo "${copies[1]}"
mkdir "${copies[2]}"
mount_store -o ro d1
assert_data original
unmount_store

plant_link subfiles
mount_store d1
evenfsctl remove mnt 3 || true
assert_equal "$(snapshot lure)" "$untouched" "the lure"
