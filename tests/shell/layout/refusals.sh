#!/bin/bash
# What cannot be done is refused with the cause, and changes nothing.
# shellcheck source=tests/shell/lib/layout.sh
source "$(dirname "$0")/../lib/layout.sh"

sized_disks 6M 30M 30M 30M 30M 2M
create_store 5 2
mount_store
fill_store 12M
remount_store

refuses 2 'needs -r N, --shares' evenfsctl set mnt
refuses 2 'from 2 to 64 copies' evenfsctl set mnt -r 1
refuses 2 "'even' or by 'size', not 'big'" evenfsctl set mnt --shares big
refuses 2 'needs MOUNTPOINT NAME' evenfsctl zone mnt a
refuses 2 'operand 3 .* is empty' evenfsctl zone mnt a ''
refuses 2 'at most 63 bytes' evenfsctl zone mnt "$(printf %064d 0)" 1
refuses 2 'no control characters' evenfsctl add --zone $'a\tb' mnt d6
refuses 1 '6 copies need 6 nodes, and this store has 5' evenfsctl set mnt -r 6
refuses 1 'cannot change the zone of 6: no node has that seat' evenfsctl zone mnt a 6
refuses 1 'not a node of this store' evenfsctl zone mnt a d6
refuses 1 'node 1 is given twice' evenfsctl zone mnt a 1 d1

# Shares by size are offered where the file would fit with them, and only there.
advice="try 'evenfsctl set mnt --shares size' first"
refuses 1 "node 1 .* needs .*$advice" evenfsctl set mnt -r 3
refuses 1 "would not fit.*$advice" evenfsctl set mnt -r 3 --dry-run
refuses 1 "$advice" evenfsctl set mnt -r 3 --shares size
refuses 1 "$advice" evenfsctl add mnt d6
refuses 1 "$advice" evenfsctl remove mnt d5
refuses 1 'not enough space: node 1' evenfsctl set mnt -r 5
not grep -- --shares stderr
refuses 1 'not enough space: node 1' evenfsctl set mnt -r 5 --shares size
not grep -- --shares stderr
refuses 1 'not enough space: node 1' evenfsctl zone mnt a 2 3 4 5
not grep -- --shares stderr

remount_store -o ro d1
refuses 1 'mounted read-only' evenfsctl set mnt --shares size
refuses 0 'It fits' evenfsctl set mnt --shares size --dry-run
remount_store

evenfsctl set mnt --shares size --no-wait --rate 1
expect 1 'another job is open, the change of layout' evenfsctl zone mnt a 1 2
evenfsctl cancel mnt
assert_whole

# The advice holds.
evenfsctl set mnt --shares size
evenfsctl set mnt -r 3
evenfsctl add mnt d6
evenfsctl remove mnt d5
assert_sound 3
