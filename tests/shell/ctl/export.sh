#!/bin/bash
# export gives the file's bytes and holes from read-only nodes, and overwrites nothing unasked.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 4
mount_store d1
fill_store 3000001
edit 'fpunch 0 200000' 'fpunch 1000000 1500000' 'pwrite -q 20m 5' 'truncate 30m'
chmod 600 mnt/data
expect 1 'in use|mounted' evenfsctl export d1 copy
unmount_store
for node in d?; do
    mount --bind -o ro "$node" "$node"
done

refuses 0 'Exported 30 MiB, with 1.3 MiB of data' evenfsctl export d2 copy
cmp original copy
(($(stat -c %b copy) * 512 < 2 * MiB)) || fail "the holes were filled"
assert_equal "$(stat -c %a copy)" 600
evenfsctl export d2 - | cmp - original
evenfsctl export d2 - >redirected
cmp original redirected
echo header >appended
evenfsctl export d2 - >>appended
cat <(echo header) original | cmp - appended
umount d?

make_data taken 31M 2
cp taken kept
expect 1 'taken exists.*--force' evenfsctl export d2 taken
device=$(attach_loop taken)
expect 1 'exists.*--force' evenfsctl export d2 "$device"
cmp kept taken
expect 0 '' evenfsctl export --force d2 "$device"
cmp --bytes $((30 * MiB)) original "$device"
expect 0 '' evenfsctl export --json d2 kept --force
assert_json ".health == \"ok\" and .size == 30 * $MiB and .lost_ranges == []"
cmp original kept

ln -s d3/subfiles/new link
mkdir bound
mount --bind d4 bound
for outfile in d1/out d3/manifest link bound/out; do
    refuses 1 'inside node' evenfsctl export --force d2 "$outfile"
done
refuses 1 'd3 is node 3.*last operand' evenfsctl export d1 d2 d3
expect 1 'bound/\.\. is a directory' evenfsctl export d1 bound/..
expect 1 'incomplete.*No space left' evenfsctl export d1 /dev/full
