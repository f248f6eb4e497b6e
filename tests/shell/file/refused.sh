#!/bin/bash
# The bytes of a write that was refused do not stay in the kernel's cache, where a program that
# compares before it writes again would take them for the file's.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

requires fincore perl xfs_io

# Reads through descriptor 3, since a new one might start with an empty cache.
cache_is_right() {
    perl -e 'sysseek STDIN, 0, 0; sysread STDIN, $_, 1 << 20; print' <&3 | cmp -s - original
}

cached_pages() {
    fincore --noheadings --raw --output PAGES mnt/data
}

cache_is_kept() {
    cache_is_right && (($(cached_pages) > 0))
}

idle_store 3 3
exec 3<mnt/data
take_away d2 d3
poll status_is .no_quorum

for range in '4096 8192' '100001 500'; do
    cache_is_right
    expect 1 'Read-only file system' xfs_io -c "pwrite $range" mnt/data
    poll cache_is_right

    expect 1 'Read-only file system' xfs_io -c "pwrite $range" mnt/data
    cmp original mnt/data
done

expect 1 'Read-only file system' xfs_io -c 'mmap 0 65536' -c 'mwrite 0 8192' -c 'msync -s 0 8192' \
    -c fsync mnt/data
exec 4<mnt/data
cache_is_right

# Two opens may race, so each one drops the cache until one of them is known to have done so.
assert_equal "$(cached_pages)" 0 'the pages cached at a second open'
poll cache_is_kept
