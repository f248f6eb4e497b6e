#!/bin/bash
# One node's manifest or state is damaged: the others serve, and it is rebuilt.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

spoil() {
    case $1 in
    flipped) flip 70 "$2" ;;
    emptied) : >"$2" ;;
    deleted) rm "$2" ;;
    overwritten) make_data "$2" 300K ;;
    esac
}

idle_store 4
for record in manifest state; do
    for how in flipped emptied deleted overwritten; do
        unmount_store
        spoil "$how" "d2/$record"
        mount_store d2
        assert_data original
        assert_logged 1 "node 2.*$record"
        evenfsctl wait mnt
    done
    remount_store d2
    not has_logged "$record"
    assert_whole
done

# With both gone nothing says whose directory it is, so only `replace` may write there.
unmount_store
spoil overwritten d2/manifest
spoil overwritten d2/state
before=$(snapshot d2)
mount_store d1
expect 3 'node 2: .*damaged' evenfsctl status mnt
write_at 100001 500000 2 original mnt/data
assert_data original
assert_equal "$(snapshot d2)" "$before" "the directory"
evenfsctl replace mnt 2 d2
assert_whole
