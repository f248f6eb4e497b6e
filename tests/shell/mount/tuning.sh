#!/bin/bash
# The daemon raises its own limits: descriptors and read-ahead.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 3
ulimit -S -n 256
mount_background d1

read -r _ _ _ soft hard _ < <(grep 'open files' "/proc/$daemon/limits")
assert_equal "$soft" "$hard" "the limit on descriptors"

setting=/sys/class/bdi/$(mountpoint -d mnt)/read_ahead_kb
[[ ! -w $setting ]] || (($(<"$setting") >= 1024)) || fail "read-ahead is only $(<"$setting") KiB"
