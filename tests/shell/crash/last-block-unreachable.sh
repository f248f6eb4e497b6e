#!/bin/bash
# After a crash the file cannot grow while its last block is unreachable, and the log says so.
# Writing the whole of that block heals it.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

readonly SIZE=1000000
readonly LAST=$((SIZE - SIZE % BLOCK))

meddle
create_store 3 2
mount_store
fill_store $SIZE
remount_store
hold_ticks
write_at 0 $BLOCK 2 original mnt/data
crash_daemon
release_ticks

find_copies $((LAST / EXTENT))
flip $((LAST % EXTENT)) "${copies[0]}"
absent=${copies[1]%%/*}
take_away "$absent"
mount_store "${copies[0]%%/*}"
assert_unreadable $LAST

expect 1 'Input/output error' dd if=original of=mnt/data bs=$BLOCK seek=500 count=1 conv=notrunc
poll has_logged 'the file cannot grow while its last bytes are out of reach'
assert_equal "$(stat -c %s mnt/data)" $SIZE "the size"
assert_range 0 $LAST

write_at $LAST $BLOCK 3 original mnt/data
write_at $((500 * BLOCK)) $BLOCK 4 original mnt/data
assert_data original
bring_back "$absent"
evenfsctl wait mnt
assert_whole
