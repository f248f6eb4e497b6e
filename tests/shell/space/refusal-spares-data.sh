#!/bin/bash
# A write that a full disk refuses is undone where it filled holes. A block that has gone back to
# being a hole on one copy is not taken for one, be that copy the full one or the other.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

meddle
small_disk d1 4M
small_disk d2 4M
create_store 2
mount_store
edit "truncate $((8 * EXTENT))"
for extent in {0..7}; do write_at $((extent * EXTENT)) $BLOCK 1 original mnt/data; done
hold_ticks
open_descriptor writer
make_data refused $((2 * BLOCK)) 2

# d1 loses a write to a hole in each extent. The holders' order differs between extents.
for extent in {0..7}; do
    offset=$((extent * EXTENT + 2 * BLOCK)) copy=$(copy_on d1 "$extent")
    full=d$((extent < 4 ? 1 : 2))
    cp --sparse=always "$copy" former
    write_through writer $offset $BLOCK 3 original
    xfs_io -c "fpunch $((2 * BLOCK)) $BLOCK" "$copy"
    dd if=former of="$copy" bs=$EXTENT skip=1 seek=1 conv=notrunc status=none

    fill_disk $full
    tell writer 'No space left on device' write $offset "$PWD/refused"
    rm $full/ballast
    cmp -s -n $BLOCK -i $((2 * BLOCK)):$offset "$(copy_on d2 "$extent")" original ||
        cmp -n $BLOCK -i $((2 * BLOCK)):0 "$(copy_on d2 "$extent")" refused
done
tell writer '.*' close
release_ticks
