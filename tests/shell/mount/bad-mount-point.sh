#!/bin/bash
# A mount point that is missing, a file or a dead mount is named as the cause.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

idle_store 3
touch file

refuses 1 'absent: it does not exist' evenfs d1 absent
refuses 1 'file: it is not a directory' evenfs d1 file

kill -KILL "$daemon"
wait_daemon 137
refuses 1 "daemon has died; run 'fusermount3 -uz mnt'" evenfs d1 mnt
fusermount3 -uz mnt
mount_store
assert_data original
