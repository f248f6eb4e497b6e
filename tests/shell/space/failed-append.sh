#!/bin/bash
# An append that partly fits is short, and one that fails has not grown the file: its size is what
# the writes acknowledged, now and after a mount.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

small_disk d2 3M
idle_store 3
make_data more 4M 2

for size in 700001 333333; do
    truncate --size $MiB original mnt/data
    expect 1 'No space left' dd if=more of=mnt/data bs="$size" oflag=append conv=notrunc
    acknowledged=$(awk '/ copied, / { print $1 }' stderr)
    head -c "$acknowledged" more >>original
    remount_store
    assert_equal "$(stat -c %s mnt/data)" $((MiB + acknowledged)) "the size"
    assert_whole
done

# Nothing of the refused part shows when the file grows.
truncate --size 5M original mnt/data
assert_whole
