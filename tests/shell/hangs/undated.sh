#!/bin/bash
# A node is back from a backup, without its state. A read waits for the up-to-date holder, however
# slow, rather than believe it.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

timed_store 2
cp -a d2/subfiles backup
write_at $BLOCK $BLOCK 2 original mnt/data
unmount_store
cp backup/* d2/subfiles
rm d2/state
mount_store -o ro d1 d2

hold_calls 'read */d1/subfiles/*'
begin dd if=mnt/data of=block bs=$BLOCK skip=1 count=1 iflag=direct
poll are_held 1
poll holds_open "$PWD/d2/subfiles"
# Longer than a read waits for a slow holder. It cannot fail the test, only make it stricter.
sleep 2
release_calls
await_end 0
cmp -n $BLOCK -i $BLOCK:0 original block
