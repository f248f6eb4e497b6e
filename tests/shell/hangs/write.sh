#!/bin/bash
# A disk hangs in a write or a sync, of a copy or of its state. At the timeout it is dropped and
# logged with that cause, the writer succeeds, and the file goes on. It catches up when it wakes.
# shellcheck source=tests/shell/lib/hangs.sh
source "$(dirname "$0")/../lib/hangs.sh"

timed_store 3

seed=2
for call in {write,sync}' */d2/'{subfiles/,'state '}'*'; do
    echo "== $call"
    remount_store -o timeout=$TIMEOUT d1
    hold_calls "$call"
    begin_writing $((seed * EXTENT + 100)) $EXTENT $((seed++))
    poll are_held 1
    node_is 2 ok
    not has_ended

    pass_timeout
    await_end 0
    await_drop 2
    assert_logged 1 "node 2 .*has failed: it timed out, with no answer in $TIMEOUT s"
    expect 3 'node 2: .*timed out' evenfsctl status mnt
    write_at 0 $((2 * EXTENT)) $((seed++)) original mnt/data
    assert_data original

    release_calls
    evenfsctl wait mnt
    assert_whole
done
