#!/bin/bash
# A node is replaced while its disk hangs, after it was dropped or before. It is named by its seat
# or by its path, which cannot be looked at.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

freezable_disk d1
freezable_disk d2
timed_store 3
quick_disks d4 d5

freeze d1
pass_timeout
await_drop 1
write_at 0 $EXTENT 2 original mnt/data
expect 0 'Replaced node 1' evenfsctl replace mnt d1 d4
assert_whole 1=d4 2 3

freeze d2
begin evenfsctl replace mnt 2 d5
pass_timeout
await_end 0
assert_whole 1=d4 2=d5 3

# When the disks wake, the daemon lets go of them, and they do not rejoin.
thaw d1
thaw d2
poll not is_locked d1
poll not is_locked d2
write_at 0 $MiB 3 original mnt/data
remount_store d3
assert_whole 1=d4 2=d5 3
