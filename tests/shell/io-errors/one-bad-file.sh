#!/bin/bash
# One backing file can be neither read nor written, and another is immutable. Each costs that copy,
# and the node goes on serving and taking all the others.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

requires chattr
real_disk d2
idle_store 3
unmount_store
rm d2/subfiles/W.000000003
mkdir -p d2/subfiles/W.000000003/in-the-way
chattr +i d2/subfiles/W.000000007

mount_store d1
write_at 0 $MiB 2 original mnt/data
write_at $((9 * EXTENT)) $((3 * EXTENT)) 3 original mnt/data
expect 3 'node 2' evenfsctl status mnt
assert_status ".nodes[1] | .state == \"stale\" and .stale_bytes <= 2 * $EXTENT"
poll has_logged 'node 2.*extent 7: Operation not permitted'
for copy in d2/subfiles/W.0000000{0[^37],1?}; do
    copy_is_right "$copy" || fail "$copy has missed a write"
done
assert_data original

rm -r d2/subfiles/W.000000003
chattr -i d2/subfiles/W.000000007
scrub_leftovers
assert_whole
