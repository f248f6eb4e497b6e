#!/bin/bash
# Two disks of three hang. At the timeout the writer gets an error, reads go on, and so do writes
# once the disks wake.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

timed_store 3
cp original attempted
write_at 0 $BLOCK 2 attempted

hold_calls '* */d[23]/*'
begin dd if=attempted of=mnt/data bs=$BLOCK count=1 oflag=direct conv=notrunc,fsync
poll are_held 2
pass_timeout
await_end 1
grep -E 'Read-only file system|Input/output error' begun.out
await_drop 2
await_drop 3
assert_range $BLOCK $((MiB - BLOCK))

release_calls
evenfsctl wait mnt
adopt_old_or_new
write_at $EXTENT $EXTENT 3 original mnt/data
assert_whole
