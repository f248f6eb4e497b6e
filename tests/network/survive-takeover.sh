#!/bin/bash
# The mounting host is cut off in a job, alone or with a node. Another takes over, with all that
# was acknowledged, and the old daemon gives EIO for good once it is reconnected.
# shellcheck source=tests/network/survive-lib.sh
source "$(dirname "$0")/survive-lib.sh"

start_five
mkdir other

is_refused() {
    not dd if=mnt/data of=/dev/null bs=4K count=1 status=none 2>/dev/null
}

for old_host in h6 h1; do
    begin_trial "the mount on $old_host" "$old_host"
    old_daemon=$daemon old_writer=$writer
    cut_off "$old_host"
    release_job
    poll is_refused
    allow_rounds 0

    # The old writer keeps trying its last write, which may or may not have been stored.
    mnt=other
    mount_on h7 "${at[2]}"
    dd if=other/data of=outcome bs=1M iflag=direct status=none
    assert_old_or_new original attempted outcome
    make_data original 3M 99
    poll dd if=original of=other/data bs=1M conv=notrunc,fsync status=none
    start_writer
    await_writes

    heal
    finish_trial
    is_refused
    unmount_store

    # No lease keeps the old daemon out any more, and it must still refuse.
    mnt=mnt daemon=$old_daemon
    await_log 'another host has taken over'
    expect 1 'Input/output error' cat mnt/data
    expect 1 'Input/output error' dd if=/dev/zero of=mnt/data count=1 conv=notrunc,fsync
    kill "$old_writer"
    wait "$old_writer" || true
    umount mnt
    poll has_exited
    check_layout original 1 2 3 4
done
stop_servers
