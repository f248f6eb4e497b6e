#!/bin/bash
# A disk fills during writes. The writer gets ENOSPC and no node goes stale, old data stays
# readable, and truncating, punching and adding a node still work.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

# Appends until there is no room, and takes what was written for the original.
overflow() {
    make_data more 8M "$1"
    expect 1 'No space left' dd if=more of=mnt/data bs=100000 oflag=append conv=notrunc
    cat more >>original
    truncate -r mnt/data original
    # Uses up the last few blocks too.
    fill_disk disk
    sync mnt/data
    assert_whole "${@:2}"
}

real_disk disk 8M
mkdir disk/node d4
ln -s disk/node d2
idle_store 3

overflow 2
remount_store
assert_data original
edit "pwrite -q 5000 70000" "fpunch 100001 200000" fsync
assert_whole

overflow 3
edit "truncate $(($(stat -c %s original) - 300001))" fsync
assert_whole

overflow 4
evenfsctl add mnt d4
write_at "$(stat -c %s original)" 200000 5 original mnt/data
assert_whole 1 2 3 4
