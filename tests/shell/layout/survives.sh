#!/bin/bash
# status says what a store survives, mounted or not, and leaves out an imbalance that means nothing.
# shellcheck source=tests/shell/lib/layout.sh
source "$(dirname "$0")/../lib/layout.sh"

# survives LINE [CAVEAT]
survives() {
    expect 0 '' evenfsctl status "${target:-mnt}"
    assert_equal "$(sed -n 's/^survives: //p' stdout)" "$1"
    assert_equal "$(sed -n 's/^ *\(.* be forced\)$/\1/p' stdout)" "${2-}" "the caveat"
    sed '/^Latest events/,$d' stdout | not grep -E 'degraded|lost'
    assert_fits_screen
}

create_store 2
mkdir d{3..6}
target=d1 survives 'losing any 1 disk (readable and writable)' \
    'with 1 disk gone, a read-write mount must be forced'
mount_store
evenfsctl add mnt d3
survives 'losing any 1 disk (readable and writable)'
evenfsctl set mnt -r 3
survives 'losing 2 disks (readable), 1 disk (writable)'
not grep ZONE stdout

evenfsctl add --zone b mnt d4 d5 d6
fill_store 1M
evenfsctl scrub mnt
survives 'losing 2 disks or 2 zones (readable), 2 disks or 1 zone (writable)' \
    'with 1 zone gone, a read-write mount may have to be forced'
assert_status '.survives == {disks: {readable: 2, writable: 2, mountable: 2},
    zones: {readable: 2, writable: 1, mountable: 0}}'
grep -E '^ +1 +ok +- ' stdout
grep -E '^ +4 +ok +b ' stdout
not grep imbalance stdout
assert_status '.imbalance > 0 and .imbalance_meaningful == false'

evenfsctl zone mnt b 1 2 3
unmount_store
target=d1 survives 'losing any 2 disks but no zone (readable and writable)'
