#!/bin/bash
# One holder hangs and another has rot. A read finds the third without waiting for the timeout. If
# the holder that hangs has the only good copy, the read waits for it, or gives EIO at the timeout.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

read_block() {
    begin dd if=mnt/data of=block bs=$BLOCK skip=1 count=1 iflag=direct
}

timed_store 3
# Of so many extents, each node is the first holder of some.
flip 5000 d1/subfiles/*
hold_calls 'read */d2/subfiles/*'
assert_data original
release_calls
scrub_leftovers

flip 5000 {d1,d3}/subfiles/W.000000000
hold_calls 'read */d2/subfiles/*'
read_block
poll are_held 1
release_calls
await_end 0
cmp -n $BLOCK -i $BLOCK:0 original block
scrub_leftovers

flip 5000 {d1,d3}/subfiles/W.000000000
hold_calls 'read */d2/subfiles/*'
read_block
poll are_held 1
pass_timeout
await_end 1
grep 'Input/output error' begun.out
await_drop 2
assert_status ".unreachable_bytes == $BLOCK"

release_calls
evenfsctl wait mnt
assert_data original
assert_whole
