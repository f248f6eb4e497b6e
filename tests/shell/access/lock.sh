#!/bin/bash
# A stranger cannot hold a node's lock, and the lock holds even where its file is missing.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

requires flock
admit_user

# hold PATH: the stranger locks it, until the test ends.
hold() {
    as_user flock --shared --no-fork "$1" sleep 1000 &
    poll not flock --nonblock "$1" true
}

mkdir d3 d4 other
hold d3
hold d4
idle_store 3
assert_equal "$(stat -c %a d?/lock | xargs)" '600 600 600' "the locks' modes"
expect 1 'already mounted' timeout 20 evenfs d3 other
refuses 0 'Nothing was changed' evenfsctl add --dry-run mnt d4
evenfsctl add mnt d4
evenfsctl remove mnt d3
assert_empty d3
remount_store -o ro d4
assert_data original
remount_store d1

rm d1/lock
expect 1 'already mounted.*d1 is locked' timeout 20 evenfs d1 other
remount_store -o ro d1
expect 1 'already mounted.*d1 is locked' timeout 20 evenfs d1 other
not test -e d1/lock

# Root makes the file anew, for the node's owner.
unmount_store
chown -R "$user_id" d1
mount_store d1
assert_equal "$(stat -c '%a %u' d1/lock)" "600 $user_id" "the new lock's mode and owner"
assert_whole 1 2 4

# A lock that was left behind is no obstacle, but somebody's file of that name is.
mkdir d5 d6
touch d5/lock
echo mine >d6/lock
refuses 1 "not empty: it holds 'lock'" evenfsctl add mnt d6
evenfsctl add mnt d5

# A directory that was emptied under a daemon of root's is not free yet.
mkdir d7
flock --no-fork d7 sleep 1000 &
poll not flock --nonblock d7 true
expect 1 'cannot lock .*d7' evenfsctl add mnt d7
