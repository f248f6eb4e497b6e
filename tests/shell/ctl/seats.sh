#!/bin/bash
# Every way to name a node finds its seat, also when its directory has vanished.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

# means WORD SEAT
means() {
    expect 0 '' evenfsctl remove --dry-run --json mnt "$1"
    assert_json ".seats == [$2]"
}

mkdir -p mnt bound disks/{a,b,1,4,gone}
evenfsctl create --extent-size 64K disks/{a,b,1,4,gone}
mount_store disks/a
fill_store 1M
ln -s disks/b to-b
ln -s disks/gone to-gone
mount --bind disks bound

for word in 2 02 disks/b disks/b/ ./disks//a/../b/. "$PWD/disks/b" to-b to-b/ bound/b; do
    means "$word" 2
done

# Here the directory named 1 is node 3, and the one named 4 is node 4.
expect 1 'write .*disks/a for the one, or \./1' env -C disks evenfsctl remove ../mnt 1
expect 0 'node 3' env -C disks evenfsctl remove --dry-run ../mnt ./1
expect 0 'node 4' env -C disks evenfsctl remove --dry-run ../mnt 4

rm -r disks/gone
for word in 5 disks/gone disks/gone/ to-gone bound/gone; do
    means "$word" 5
done

expect 1 'no node has that seat.*1, 2, 3, 4 and 5' evenfsctl remove mnt 6
expect 1 'no node has that seat' evenfsctl remove mnt 0
expect 1 'no node has that seat' evenfsctl remove mnt 4294967298
expect 1 'disks/other.*not a node' evenfsctl remove mnt disks/other
expect 1 'node 2 is given twice' evenfsctl remove mnt 2 to-b

expect 0 '' evenfsctl remove mnt/data to-gone/
assert_status '.health == "ok" and [.nodes[].seat] == [1, 2, 3, 4]'
assert_data original
