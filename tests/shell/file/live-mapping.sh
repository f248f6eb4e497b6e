#!/bin/bash
# cp sees the bytes that a mapping has written into a hole, while the mapping lives.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

requires xfs_io
create_store 3
mount_store
truncate -s 4M original mnt/data
xfs_io -c "pwrite -q -S 0x5a 2M 8K" original

mkfifo commands
xfs_io mnt/data <commands >mapper.log &
exec {mapper}>commands
printf '%s\n' "mmap -w 0 4M" "mwrite -S 0x5a 2M 8K" "open -f written" >&"$mapper"
poll test -e written

cp mnt/data copied
cmp copied original
exec {mapper}>&-
wait
