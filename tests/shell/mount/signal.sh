#!/bin/bash
# SIGTERM, SIGINT and SIGHUP unmount and close the store cleanly, even when it is busy.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

meddle
create_store 5
set -m # or the shell has its background commands ignore SIGINT

seed=0
for signal in TERM INT HUP; do
    mount_background d1
    ((++seed))
    write_unsynced 0 $((seed * MiB)) "$seed" original
    kill -s "$signal" "$daemon"
    wait_daemon 0
    not is_mounted
    check_layout original
done

mount_store
hold_midway remove mnt d5
kill -TERM "$daemon"
wait_daemon 0
mount_store
release_job
evenfsctl wait mnt
assert_data original
check_layout original 1 2 3 4
