#!/bin/bash
# The new copies really come from decoding: the leaving node holds nothing but noise.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 5
mount_store
fill_store $((120 * 64))K
unmount_store

for copy in d5/subfiles/*; do
    write_at 0 "$(stat -c %s "$copy")" 99 "$copy"
done
mount_store
expect 0 '' evenfsctl remove --json mnt d5
assert_json '.moved_bytes == 72 * 65536 and .load == 0.5'

# Before any read, which could repair what the job got wrong.
check_layout original 1 2 3 4
expect 0 '' evenfsctl scrub --json mnt
assert_json '.repaired_blocks == 0 and .lost_blocks == 0'
assert_data original
