#!/bin/bash
# status tells a healthy store from a degraded one, and the command that it gives mends it.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 5
mount_store d1
fill_store $((120 * 64))K
expect 0 'health: ok' evenfsctl status mnt/data
grep "mounted at $PWD/mnt\$" stdout
not grep action: stdout
assert_equal "$(grep -cE '^ +[1-5] +ok +60% +60% +4\.5 MiB .*% +0 +[^ ]+ +/.*/d[1-5]$' stdout)" 5
grep 'scrub: never' stdout
assert_status '.size == 120 * 65536 and .replicas == 3 and .imbalance == 0 and .job == null and
    all(.nodes[]; .state == "ok" and .extents == 72 and .bytes == 72 * 65536 and .free_bytes > 0)'

# Three copies of one extent on five nodes: the mean is 0.6, and the empty ones are furthest off.
truncate -s 1 mnt/data
assert_status '.imbalance == 1'
fill_store 1M

unmount_store
rm -r d2
mount_store d1
expect 3 'health: degraded - node 2 is missing; no data is lost' evenfsctl status mnt
grep -E '^ +2 +missing .*/d2$' stdout
grep 'evenfsctl remove mnt 2' stdout
mkdir NEWDIR
eval "$(grep 'evenfsctl replace' stdout)"

evenfsctl scrub mnt
expect 0 'job: none; the replacement of node 2 was done' evenfsctl status mnt
grep 'scrub: 20.*checked 3 MiB.*no damage' stdout
assert_data original
