#!/bin/bash
# Under any limit on open files, the daemon either works or refuses to mount and says why.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 5
make_data original 16M

for limit in 16 64 {136..1024..8}; do
    ! prlimit --nofile="$limit" evenfs d1 mnt 2>refusal || break
    grep "limit of $limit open files is too low.*ulimit -n" refusal
done
find_daemon
((limit > 64 && limit <= 256)) || fail "it first mounted with $limit descriptors"

# At the least that it accepts, with every thread busy.
truncate -s 16M mnt/data
mkdir d6
writers=()
for piece in {0..31}; do
    dd if=original of=mnt/data bs=4K count=128 skip=$((piece * 128)) seek=$((piece * 128)) \
        oflag=direct conv=notrunc,fsync status=none &
    writers+=($!)
done
evenfsctl remove mnt d2
for writer in "${writers[@]}"; do
    wait "$writer"
done
evenfsctl add mnt d6
evenfsctl scrub mnt
# The next mount would be refused.
refuses 1 "limit of $limit open files is too low.*ulimit -n" evenfsctl set mnt -r 4
assert_data original
assert_status 'all(.events[]; .text | test("Too many open files") | not)'
unmount_store

prlimit --nofile=64 evenfsctl export d1 image
cmp image original
