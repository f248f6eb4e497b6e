#!/bin/bash
# Reads and writes at any offset and length, and appends, match a plain file.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 5
mount_store
: >original

# Around the edges of blocks and extents, and across many extents.
for range in 0:1 4095:2 4096:4096 65535:1 65535:65538 200001:1500000 3000000:7; do
    write_at "${range%:*}" "${range#*:}" "${range#*:}" original mnt/data
done
RANDOM=1
for seed in {1..40}; do
    write_at $((RANDOM * 100)) $((RANDOM * 4 >> RANDOM % 16)) "$seed" original mnt/data
done
for length in 1 4095 70001; do
    noise "$length" "$length" | tee -a original >>mnt/data
done
cmp original mnt/data
assert_data original

# read_at OFFSET LENGTH FILE [FLAGS]
read_at() {
    dd if="$3" skip="$1" bs="$2" count=1 iflag="skip_bytes${4-}" status=none
}

remount_store
size=$(stat -c %s original)
for range in 1:1 4090:10 65000:70000 $((size - 5)):100 "$size:100" $((size + MiB)):100; do
    cmp <(read_at "${range%:*}" "${range#*:}" original) \
        <(read_at "${range%:*}" "${range#*:}" mnt/data ,direct)
done
cmp original mnt/data
unmount_store
check_layout original
