#!/bin/bash
# Directories may be named with any bytes, and none reaches a terminal raw.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

nodes=('a, b:c\d' $'new\nline\e[31m' $'caf\xc3\xa9 \xff"\'' -dash)
point=$'mount, \\ "point"\n\xfe'
mkdir -- "${nodes[@]}" "$point"
evenfsctl create --extent-size 64K -- "${nodes[@]}"
make_data original 1M

# try ARGUMENT...
try() {
    evenfs "$@" "$point/"
    find_daemon
    [[ ! -s $point/data ]] || assert_data original "$point/data"
    cp original "$point/data"
    expect 1 'already mounted there' evenfs -- -dash "$point"
    mnt=$point unmount_store
}

for node in "${nodes[@]}"; do
    try -- "$node/"
done
try -o 'node=a\, b:c\\d' absent

ln -s "${nodes[0]}" link
mkdir mnt
mount_store link
expect 0 '' findmnt --json mnt
assert_equal "$(jq -r '.filesystems[0].source' stdout)" "$PWD/${nodes[0]}" "the source"
unmount_store

rm -r "${nodes[1]}"
mount_store link
poll has_logged 'new\\x0aline\\x1b\[31m'
not grep -q $'\e' mnt.log
