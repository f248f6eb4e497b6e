#!/bin/bash
# Help, version and wrong usage.
unprivileged=yes
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

expect 0 '^Usage: evenfs ' evenfs --help
expect 0 '^Example:' evenfs d1 mnt -h
expect 0 '^evenfs [0-9]+\.[0-9]+' evenfs --version
expect 1 'cannot write' bash -c 'evenfs --version >/dev/full'

expect 2 'directory and a mount point' evenfs
expect 2 "Try 'evenfs --help'" evenfs d1
expect 2 "unknown option '--frobnicate'" evenfs --frobnicate d1 mnt
expect 2 "unknown option '-x'" evenfs d1 mnt -fx
expect 2 '-o needs' evenfs d1 mnt -o
expect 2 "unknown mount option 'degarded'" evenfs -o ro,degarded d1 mnt
expect 2 "unknown mount option 'a\\\\x1bb'" evenfs -o $'a\eb' d1 mnt
expect 2 'empty name' evenfs -o node= d1 mnt
expect 2 'at most 64 nodes' evenfs d{1..70} mnt
expect 2 "'discard' needs a seat" evenfs -o discard d1 mnt
for seats in '' 0 65 -1 d3 3x 3: 3::4 4294967299; do
    expect 2 "'discard=$seats' does not name seats" evenfs -o "discard=$seats" d1 mnt
done
for seconds in '' 0 -1 +5 ' 5' 1.5 30s 0x10 86401 4294967326 18446744073709551646; do
    expect 2 "'timeout=${seconds/+/.}' is not a whole number of seconds from 1 to 86400" \
        evenfs -o "timeout=$seconds" d1 mnt
done
expect 2 "timeout" evenfs -o timeout d1 mnt

# These get as far as the mount point.
expect 1 'cannot mount on mnt' evenfs -o timeout=1,timeout=86400 d1 mnt
expect 1 'cannot mount on mnt' evenfs d1 -o discard=3:64,discard=1 mnt -odegraded
expect 1 'cannot mount on -f' evenfs -- d1 -f
