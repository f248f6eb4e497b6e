#!/bin/bash
# A disk that sysfs calls offline has failed, and so has a mapping once every disk under it has.
# The test stands in for sysfs.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

real_disk d1
real_disk d2
real_disk d3

# fake_disk PATH NUMBER
fake_disk() {
    mkdir -p "$1"/{device,slaves}
    echo 1000 >"$1/size"
    echo "$2" >"$1/dev"
    echo running >"$1/device/state"
}

# d1 is on a disk, d2 on a mirror of two, and d3 on a mapping of half of that mirror.
plain=sys/$(mountpoint -d d1) mirror=sys/$(mountpoint -d d2) mapping=sys/$(mountpoint -d d3)
fake_disk "$plain" 8:0
fake_disk "$mirror" 9:0
fake_disk "$mapping" 253:0
fake_disk sdb 8:16
fake_disk sdc 8:32
ln -s "$PWD"/sd{b,c} "$mirror/slaves"
ln -s "$PWD/sdc" "$mapping/slaves"
mount --bind sys /sys/dev/block

mkdir mnt
expect 0 'd2 and .*d3 share a device' evenfsctl create d1 d2 d3
mount_store d1

echo offline >"$plain/device/state"
poll node_is 1 failed
echo running >"$plain/device/state"
poll is_healthy

rm -r sdc
poll node_is 3 failed
node_is 2 ok
echo dead >sdb/device/state
poll node_is 2 failed
