#!/bin/bash
# export works from as few nodes as cover the file, and lists exactly what is lost.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

idle_store 5
edit 'truncate 1000000'
unmount_store

write_at 0 1 7 d?/subfiles/*.000000000
write_at 61440 1 7 d?/subfiles/*.000000003
write_at 0 1 7 d?/subfiles/*.000000004
write_at 16900 1 7 d?/subfiles/*.000000015
cp original expected
xfs_io -c 'fpunch 0 4k' -c 'fpunch 252k 8k' -c 'fpunch 999424 4k' expected
refuses 4 'bytes 258048 to 266239' evenfsctl export d1 copy
cmp expected copy
expect 4 '' evenfsctl export --json --force d1 copy
assert_json '.health == "lost" and .lost_bytes == 12864 and .copied_bytes == 1000000 - 12864 and
    [.lost_ranges[] | .offset, .length] == [0, 4096, 258048, 8192, 999424, 576]'

mount_store d1
dd if=original of=mnt/data bs=1M conv=fsync status=none
unmount_store
expect 0 '' evenfsctl export --force d1 copy
write_at 0 1 7 d[12]/subfiles/*
refuses 3 'copies are damaged' evenfsctl export --force d1 copy
cmp original copy

mv d1 gone1
mv d2 gone2
expect 3 'degraded' evenfsctl export --force d4 copy
cmp original copy

# With one node left, what it does not hold is lost, and nothing else.
mv d3 gone3
mv d5 gone5
expect 4 'may be old' evenfsctl export --force d4 copy
cp original expected
for extent in {0..15}; do
    compgen -G "d4/subfiles/*.$(printf %09d "$extent")" >/dev/null ||
        xfs_io -c "fpunch $((extent * 64))k 64k" expected
done
not cmp -s original expected
cmp expected copy
