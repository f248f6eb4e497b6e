#!/bin/bash
# One copy has gone back to a hole where the others have data. Nothing is undone or freed
# on its word alone, and it is not read once a scrub has found it out.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

readonly EXTENTS=(0 1 2 3 4 5) # in some of them d1 comes first

# Block 4 of each extent is written, and d1 loses that.
go_back() {
    local extent copy
    for extent in "${EXTENTS[@]}"; do
        copy=$(copy_on d1 "$extent")
        cp "$copy" former
        write_at $((extent * EXTENT + 4 * BLOCK)) $BLOCK 2 original mnt/data
        xfs_io -c "fpunch $((4 * BLOCK)) $BLOCK" "$copy"
        dd if=former of="$copy" bs=$EXTENT skip=1 seek=1 conv=notrunc status=none
    done
}

# begin K: block 0 of each extent is written.
begin() {
    local extent
    ! is_mounted || unmount_store
    rm -rf original d?/*
    create_store "$1" "$1"
    mount_store
    edit "truncate $((6 * EXTENT))"
    for extent in "${EXTENTS[@]}"; do
        write_at $((extent * EXTENT)) $BLOCK 1 original mnt/data
    done
}

small_disk d1 4M

echo '== a read and a seek after a dry run'
begin 3
go_back
dd if=mnt/data iflag=nocache count=0 status=none
not cmp -s original mnt/data
expect 3 '6 damaged blocks' evenfsctl scrub --dry-run mnt
assert_data original
poll cmp -s original mnt/data
assert_equal "$(xfs_io -r -c 'seek -d -r 0' mnt/data | grep -c ^DATA)" 12 'the runs of data'
unmount_store
take_away d2 d3
mount_store -o degraded d1
assert_unreadable $((4 * BLOCK))
bring_back d2
poll node_is 2 ok
assert_data original
bring_back d3
poll node_is 3 ok

echo '== a copy that was listed as missing before'
begin 3
go_back
mv "$(copy_on d1 0)" .
remount_store
expect 3 'damaged blocks' evenfsctl scrub --dry-run mnt
mv W*0 d1/subfiles
remount_store
expect 3 'damaged blocks' evenfsctl scrub --dry-run mnt
unmount_store
take_away d2 d3
mount_store -o degraded d1
assert_unreadable $((4 * BLOCK))
unmount_store
bring_back d2 d3

echo '== a write that the full disk refuses'
begin 3
go_back
fill_disk d1
for extent in "${EXTENTS[@]}"; do
    offset=$((extent * EXTENT + 4 * BLOCK))
    write_at $offset $BLOCK 2 mnt/data 2>stderr || grep 'No space left' stderr
    assert_range $offset $BLOCK
done
rm d1/ballast

echo '== a punch while the other holder is away'
begin 2
go_back
unmount_store
take_away d2
mount_store -o degraded d1
edit "fpunch 0 $BLOCK"
bring_back d2
evenfsctl wait mnt
cmp -n $BLOCK -i $((4 * BLOCK)) original "$(copy_on d2 0)"
