#!/bin/bash
# Unequal disks hold nearly all that any placement could, and about what status promised.
# shellcheck source=tests/shell/lib/layout.sh
source "$(dirname "$0")/../lib/layout.sh"

# With three copies, no placement gets a file of more than 180 MiB onto these.
sized_disks 40M 80M 80M 160M 240M
create_store 5 3 64K --shares size
mount_store
assert_status '.shares == "size" and ([.nodes[].target_share * 9 | round] == [2, 4, 4, 8, 9])'
promised=$(jq .free_bytes status.json)

fill_up
assert_status ".full and (.size / $promised - 1 | fabs) < 0.05"
# Each copy of 64 KiB takes a page more for its checksums.
assert_status ".size > 0.94 * 180 * $MiB * 64 / 68"
assert_status '.imbalance_meaningful and .imbalance < 0.05 and
    all(.nodes[]; (.share - .target_share | fabs) < 0.03) and
    all(.nodes[:4][]; .fullness > 0.9) and (.nodes[4].fullness | . > 0.65 and . < 0.8)'
expect 0 'imbalance [0-4]\.[0-9]%' evenfsctl status mnt
grep -E '^ +1 +ok +2[0-4]% +22% .* (9[0-9]|100)% +0 .*/d1$' stdout
assert_fits_screen
assert_sound 3
