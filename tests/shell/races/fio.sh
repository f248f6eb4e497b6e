#!/bin/bash
# fio verifies what it writes from several threads while nodes leave and join.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

requires fio
meddle
create_store 5 3 64K --size 16M
mount_store
mkdir d6

cat >verify.fio <<'END'
[global]
filename=mnt/data
thread
size=4m
rw=randwrite
verify=crc32c
verify_fatal=1
verify_state_save=0

# First, because this engine always maps from the start of the file.
[mapped]
ioengine=mmap
bs=16k

[buffered]
offset=8m
bsrange=512-64k
fsync=64

[direct]
offset=4m
ioengine=libaio
iodepth=8
direct=1
bsrange=4k-128k

[large]
offset=12m
rw=write
bs=1m
END

fio verify.fio
for job in "remove mnt d5" "add mnt d6"; do
    read -ra words <<<"$job"
    # fio writes the same bytes every time, so the last run's must not be there to pass for them.
    dd if=/dev/zero of=mnt/data bs=1M count=16 conv=notrunc status=none
    hold_midway "${words[@]}"
    fio verify.fio &
    deadline=100 creep_until not test -e "/proc/$!"
    wait $!
    release_job
    evenfsctl wait mnt
    remount_store
    fio --verify_only verify.fio
done
check_layout mnt/data 1 2 3 4 5=d6
