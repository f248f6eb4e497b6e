#!/bin/bash
# Writers that share blocks and extents, appenders, readers and syncs all run at once.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

requires fio
create_store 5
mount_store

# Four threads take every fourth run of 1,000 bytes, so each block has several writers.
interleave() {
    fio --minimal --thread --name=stripes --filename="$1" --numjobs=4 --offset_increment=1000 \
        --rw=write:3000 --bs=1000 --size=2000000 --io_size=500000 --fsync=100 --fallocate=none \
        --buffer_pattern='"0123456"' >/dev/null
}

read_until_done() {
    until [[ -e finished ]]; do
        dd if=mnt/data of=/dev/null bs=200K iflag=direct status=none
    done
}

append_lines() {
    for line in {1..200}; do
        echo "writer $1 line $line" >>"$2"
    done
}

truncate -s 2100000 original mnt/data
read_until_done &
reader=$!
interleave original
interleave mnt/data
assert_data original

appenders=()
for writer in 1 2 3 4; do
    append_lines "$writer" mnt/data &
    appenders+=($!)
    append_lines "$writer" lines
done
for appender in "${appenders[@]}"; do
    wait "$appender"
done
touch finished
wait "$reader"

remount_store
cmp -n 2100000 original mnt/data
cmp <(sort lines) <(tail -c +2100001 mnt/data | sort)
check_layout mnt/data
