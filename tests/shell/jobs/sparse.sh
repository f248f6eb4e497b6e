#!/bin/bash
# A file that is mostly holes stays sparse through every job, and its holes cost no bus bytes.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

# assert_sparse_job JOB...: it moves one block for each copy that it makes.
assert_sparse_job() {
    expect 0 '' evenfsctl "$@" --json
    assert_json ".moved_bytes > 0 and .moved_bytes <= 20 * $BLOCK and .bus_bytes <= .moved_bytes"
    assert_equal "$(stat -c %b mnt/data)" $((20 * BLOCK / 512)) "the file's sectors"
    # The data and the trailer, with a block to spare.
    assert_equal "$(find d*/subfiles -type f -printf '%k\n' | awk '$1 <= 12' | wc -l)" 60 \
        "the number of small copies"
}

create_store 5 3 1M
mkdir d6
mount_store
for ((i = 0; i < 20; i++)); do
    write_at $((i * 2 * MiB + i * 11 * BLOCK)) $BLOCK "$i" original mnt/data
done
# Holes that were punched count as well.
edit "pwrite -q $BLOCK 500000" "fpunch $BLOCK $((MiB - BLOCK))" "truncate $((48 * MiB))" fsync

assert_sparse_job remove mnt d5
assert_sparse_job add mnt d5
assert_sparse_job replace mnt 2 d6
assert_whole 1 2=d6 3 4 5
