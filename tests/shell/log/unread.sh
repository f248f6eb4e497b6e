#!/bin/bash
# A log that nobody reads holds up nothing, be it a full pipe or a syslog daemon that has stopped.
# Its lines come out once it is read again.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

# Each step logs something.
use_store() {
    local seed
    take_away d3
    for seed in 2 3; do
        write_at 0 $EXTENT "$seed" original mnt/data
        expect 3 '' evenfsctl status mnt
        evenfsctl scrub mnt >/dev/null 2>&1 || (($? == 3))
    done
    bring_back d3
    assert_whole
}

idle_store 3
unmount_store

mkfifo pipe
exec {pipe}<>pipe
expect 1 'temporarily unavailable' dd if=/dev/zero of=pipe bs=$BLOCK oflag=nonblock
launcher=(bash -c 'exec "$@" 2>pipe' -)
expect 1 '' "${launcher[@]}" evenfs -f nowhere mnt
expect 1 '' "${launcher[@]}" evenfs nowhere mnt
mount_store d1
use_store
unmount_store

mount_store d1
use_store
cat <&"$pipe" >mnt.log &
poll has_logged 'node 3 .*is back'
unmount_store

make_private_dev
syslog-sink /dev/log >syslog.log &
sink=$!
poll test -S /dev/log
stop_process $sink
while timeout 1 logger --socket /dev/log ballast; do :; done
expect 1 nowhere evenfs nowhere mnt
mount_background d1
use_store
kill -CONT $sink
poll grep -q 'node 3 .*is back' syslog.log
