#!/bin/bash
# Whatever reads a block in flight with no copy that verifies says so, even if it can write nothing.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

meddle
idle_store 3
hold_ticks
write_at $BLOCK $BLOCK 2 original mnt/data
crash_daemon
release_ticks
find_copies 0
flip 0 "${copies[@]}"

expect 3 'may be torn or rotten' evenfsctl export d1 image
grep 'extent 0, at or after byte 0, .*no copy that verifies' stderr
not grep 'every byte had a good copy' stdout

for reader in 'cat mnt/data' 'evenfsctl scrub --dry-run mnt'; do
    mount_store -o ro d1
    $reader >/dev/null
    assert_logged 1 'one copy is read as it is'
    unmount_store
done
