#!/bin/bash
# When evenfs returns 0 the mount is ready, and the daemon holds nothing of its caller's.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

idle_store 5
unmount_store

# This would never end if the daemon kept the pipe, on any descriptor.
output=$(evenfs d1 mnt 2>&1 7>&1)
cmp original mnt/data
find_daemon
assert_equal "$(grep -vE 'share|same' <<<"$output")" "" "the output"
assert_equal "$(readlink "/proc/$daemon/cwd")" / "the working directory"
assert_equal "$(cut -d' ' -f6 "/proc/$daemon/stat")" "$daemon" "the session"
unmount_store

# With these closed, a warning could land in one of the store's files.
mv d5 away
evenfs d1 mnt <&- >&- 2>&-
find_daemon
assert_data original
unmount_store

expect 0 'd5.*missing' evenfs d1 mnt
find_daemon
unmount_store

rm -r d3 d4
expect 1 '-o ro.*-o degraded' evenfs d1 mnt
not is_mounted
