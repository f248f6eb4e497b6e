#!/bin/bash
# create, add and status say when shares by size would give 10% more room, and only then. Reports
# in JSON stay whole.
# shellcheck source=tests/shell/lib/layout.sh
source "$(dirname "$0")/../lib/layout.sh"

sized_disks 20M 20M 21M 20M 60M
mkdir mnt
expect 0 'even shares' evenfsctl create --copies 2 --extent-size 64K d{1..3}
not grep -- --shares stdout stderr
mount_store
fill_store 2M
for line in 'status mnt' 'add mnt d4'; do
    read -ra words <<<"$line"
    expect 0 '' evenfsctl "${words[@]}"
    not grep -- --shares stdout stderr
done

command='evenfsctl set mnt --shares size$'
expect 0 "after the job: +$command" evenfsctl add --dry-run mnt d5
expect 0 '' evenfsctl add --json mnt d5
assert_json '.outcome == "done" and .fitted_room_bytes > 1.3 * .room_bytes and (.refitted | not)'
jq . stdout >/dev/null
grep "$command" stderr
unmount_store
expect 0 'evenfsctl set MOUNTPOINT --shares size' evenfsctl status d2
mount_store
expect 0 'hint: Shares by size would give room for [0-9.]+ MiB in all, not' evenfsctl status mnt
assert_fits_screen
eval "$(grep "$command" stdout)"
expect 0 'with shares by size' evenfsctl status mnt
not grep -- --shares stdout
assert_sound 2

# Whoever asks for even shares is not talked out of them.
expect 0 'The room goes from' evenfsctl set mnt --shares even
not grep -- --shares stdout stderr
unmount_store

rm -r d*/*
expect 0 'evenfsctl set MOUNTPOINT --shares size' evenfsctl create -r 2 d{1..5}
rm -r d*/*
expect 0 '' evenfsctl create -r 2 --json d{1..5}
jq . stdout >/dev/null
grep -- '--shares size' stderr
rm -r d*/*
expect 0 'shares by size' evenfsctl create -r 2 --shares size d{1..5}
not grep -- --shares stdout stderr
