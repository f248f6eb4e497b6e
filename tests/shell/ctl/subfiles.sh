#!/bin/bash
# subfiles and locate agree with the files on the nodes.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

# Compares each subfile's extents on each holder with the names under subfiles/.
assert_census() {
    expect 0 '' evenfsctl subfiles --json "$1"
    diff <(jq -r '.subfiles[] | "\(.extents) d\(.holders[])/subfiles/\(.subfile)"' stdout | sort) \
        <(find d*/subfiles -type f | cut -d. -f1 | sort | uniq -c | sed 's/^ *//' | sort)
}

create_store 5
mount_store d1
assert_census mnt
assert_json '.subfiles == []'
fill_store $((120 * 64))K
assert_census mnt
assert_json '(.subfiles | length) == 20 and all(.subfiles[]; .bytes == 6 * 65536)'
assert_json '.subfiles[0] | .subfile == "W_1_2" and .index == [1, 2] and .holders == [3, 4, 5]'
expect 0 '^W_2_3 +1 4 5 +6 +384 KiB$' evenfsctl subfiles mnt

evenfsctl remove mnt 2
expect 0 '' evenfsctl locate --json mnt 2.5M
assert_json '.extent == 40 and .offset_in_extent == 0 and (.copies | length) == 3'
expect 0 '' evenfsctl locate --json mnt 1000000
assert_json '.extent == 15 and .offset_in_extent == 16960'
for copy in $(jq -r '.copies[].path' stdout); do
    cmp --ignore-initial 1000000:16960 --bytes 4096 original "$copy"
done
expect 0 "ok +$copy\$" evenfsctl locate mnt 1000000
expect 1 'past the end' evenfsctl locate mnt 7680K

# Neighbours that differ in their blocks make more ranges than one answer holds.
truncate -s 0 mnt/data
for ((extent = 1; extent <= 600; extent++)); do
    echo "pwrite -q $((extent * 64))k $((4 + extent % 2 * 4))k"
done | xfs_io mnt/data
expect 0 'is a hole' evenfsctl locate mnt 5
assert_census mnt
assert_json '([.subfiles[].bytes] | add) == 900 * 4096'
unmount_store
assert_census d3
