#!/bin/bash
# A store that the first release wrote opens whole, and can go on being used.
# shellcheck source=tests/shell/lib/format-1.sh
source "$(dirname "$0")/../lib/format-1.sh"

readonly sha256=35cd81397150c29e6b596dabc6cbc3f50af1fa4f880e4e2e7303f651793b4664

assert_holes() {
    assert_equal "$(xfs_io -r -c 'seek -a -r 0' "$1" | tail -n +2 | xargs)" \
        "DATA 0 HOLE 327680 DATA 458752 HOLE 598016 DATA 610304 HOLE 1573864" "the map of $1"
}

unpack clean
before=$(snapshot d?)
expect 0 '' evenfsctl export d1 original
assert_equal "$(sha256sum <original)" "$sha256  -" "the export's checksum"
assert_holes original
mount_store -o ro d3
assert_data original mnt/fixture.img
# The first release would ask for this lock, and must not get it.
not flock --nonblock d1 true
unmount_store
assert_equal "$(snapshot d?)" "$before" "the nodes after they were only read"
assert_format 1 d?

before=$(snapshot d?/subfiles)
mount_store d5
assert_format 2 d?
assert_equal "$(snapshot d?/subfiles)" "$before" "the copies after the migration"
assert_equal "$(stat --format '%s %a %u:%g %.9X %.9Y' mnt/fixture.img)" \
    "1573864 640 1234:5678 1600000000.250000000 1700000000.123456789" "the attributes"
assert_data original mnt/fixture.img
assert_holes mnt/fixture.img
assert_status '.health == "ok" and .replicas == 3 and .extent_size == 65536 and .job == null'
assert_status '[.nodes[].seat] == [1, 3, 4, 5]'
assert_status '.last_job | .kind == "remove" and .outcome == "done" and .seats == [2]'
check_layout original 1 3 4 5

expect 0 '' evenfsctl scrub --json mnt
assert_json '.checked_bytes > 4000000 and .repaired_blocks == 0 and .lost_blocks == 0'

# Over old data, into each hole, and past the end.
for offset in 100 $((350 * KiB)) $((586 * KiB)) $((1536 * KiB)); do
    write_at "$offset" 5000 "$offset" original mnt/fixture.img
done
mkdir d6
evenfsctl add mnt d6
evenfsctl remove mnt d1

remount_store d6
assert_data original mnt/fixture.img
check_layout original 2=d6 3 4 5
expect 0 '' evenfsctl scrub mnt
