#!/bin/bash
# A node is removed while its disk hangs, after it was dropped or before. It is named by its seat or
# by its path, which cannot be looked at.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

freezable_disk d4
freezable_disk d5
timed_store 5

freeze d5
pass_timeout
await_drop 5
expect 0 'Removed node 5' evenfsctl remove mnt "$PWD/d5"
assert_whole 1 2 3 4

hold_calls '* */d4/*'
begin evenfsctl remove mnt 4
poll are_held 1
freeze d4
release_calls
pass_timeout
await_end 0
assert_whole 1 2 3

# When the disks wake, the daemon lets go of them, and they do not rejoin.
thaw d4
thaw d5
poll not is_locked d4
poll not is_locked d5
write_at 0 $MiB 2 original mnt/data
remount_store d1
assert_whole 1 2 3
