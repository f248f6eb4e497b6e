#!/bin/bash
# A node's surplus copies are the last in reach, and a removal makes it their holder again. What
# could be read before can be read while the job waits, after a refused cancel and a new mount.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

create_store 4 2
mkdir d5
mount_store
fill_store 4M
take_away d2
poll node_is 2 missing
evenfsctl add mnt d5
unmount_store

surplus=$(sort -n <(extents_on_both d1 d5) <(extents_on away/d2) | uniq -d)
[[ $surplus ]] || fail "d2 has no copy of an extent that is on d1 and d5"

assert_surplus_serves() {
    local extent
    for extent in $surplus; do
        assert_range $((extent * EXTENT)) $EXTENT
    done
    assert_never_wrong
}

take_away d1 d5
bring_back d2
mount_store -o degraded d3
evenfsctl wait mnt
assert_surplus_serves
before=$refused

expect 1 'paused: .*--accept-loss' evenfsctl remove mnt 5
assert_surplus_serves
assert_equal "$refused" "$before" "the number of blocks that give EIO"
expect 1 'would delete the last copies in reach' evenfsctl cancel mnt
assert_surplus_serves
remount_store -o degraded d3
assert_surplus_serves
assert_equal "$refused" "$before" "the number of blocks that give EIO"

bring_back d1 d5
evenfsctl wait mnt
assert_data original
assert_whole 1 2 3 4
