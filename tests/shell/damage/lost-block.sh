#!/bin/bash
# Every copy of a block is bad: it alone gives EIO, a job carries the rest on, and overwriting
# heals.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

assert_only_loss() {
    assert_range 0 "$lost"
    assert_unreadable "$lost"
    assert_range $((lost + BLOCK)) $((MiB - lost - BLOCK))
    expect 4 "bytes $lost to $((lost + BLOCK - 1))" evenfsctl status mnt
    expect 4 '' evenfsctl scrub --json mnt
    assert_json ".lost_blocks == 1 and .lost_ranges == [{offset: $lost, length: $BLOCK}]"
}

idle_store 5
unmount_store
extent=$(extents_on d5 | sed -n 2p)
lost=$((extent * EXTENT + BLOCK))
find_copies "$extent"
flip 5000 "${copies[@]}"

mount_store d1
assert_only_loss
expect 4 "bytes $lost to $((lost + BLOCK - 1))" evenfsctl scrub mnt
assert_logged 1 "lost 1 block.*no holder has a good copy"

expect 0 '1 block' evenfsctl remove mnt d5
assert_status '.last_job | .outcome == "done" and .lost_blocks == 1'
unmount_store
expect 4 'lost' evenfsctl status d1
mount_store d1
assert_only_loss

# The rest of the block would have to be made up.
expect 1 'Input/output error' xfs_io -c "pwrite $lost 100" mnt/data
assert_unreadable "$lost"

write_at "$lost" $BLOCK 2 original mnt/data
assert_whole 1 2 3 4
