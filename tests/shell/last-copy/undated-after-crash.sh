#!/bin/bash
# After a crash, an old copy on a node that has lost its state does not decide a block in flight:
# neither while the up-to-date holder is away or gives errors, nor against its checksum.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

meddle
idle_store 3 2
extent=$(extent_on_both d1 d2)
offset=$((extent * EXTENT)) copy=$(copy_on d2 "$extent")

# crash_and_restore SEED: d2 ends up without its state, and without the last write to the block.
crash_and_restore() {
    cp "$copy" backup
    write_at "$offset" $BLOCK "$1" original mnt/data
    remount_store
    hold_ticks
    write_at $((offset + BLOCK)) $BLOCK 9 original mnt/data
    crash_daemon
    release_ticks
    dd if=backup of="$copy" conv=notrunc status=none
    rm d2/state
}

write_at $((offset + BLOCK)) $BLOCK 9 original mnt/data
crash_and_restore 2
take_away d1
mount_store d2 d3
assert_unreadable "$offset"
bring_back d1
poll node_is 1 ok
assert_range "$offset" $BLOCK
poll is_healthy

crash_and_restore 4
fail_reads always "*/$(copy_on d1 "$extent") *"
allow_ticks 0
mount_store d1
assert_unreadable "$offset"
mend_reads
release_ticks
poll is_healthy
assert_range "$offset" $BLOCK

crash_and_restore 3
flip 0 "$(copy_on d1 "$extent")"
mount_store d1
poll has_logged 'checksummed it anew'
cmp -n $((BLOCK - 1)) -i $((offset + 1)) original mnt/data
