#!/bin/bash
# create takes its defaults, and sizes and paths as people type them.
unprivileged=yes
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

mkdir a{1,2} b{1..4} c{1,2}
expect 0 "evenfs $PWD/a1 MOUNTPOINT" evenfsctl create a1 a2
not grep 'room for only' stderr
assert_status ".replicas == 2 and .size == 0 and .name == \"data\" and .extent_size == $MiB" a2

ln -s b3 link
expect 0 '' evenfsctl create b4/ --size 1.5T ./b2 link b1/../b1 --json --name 'my disk'
assert_json ".replicas == 3 and .size == 1.5 * $TiB and .extent_size == 8 * $MiB"
assert_json '.name == "my disk" and .health == "ok" and .mounted == false and .job == null'
assert_json '[.nodes[] | "\(.seat)\(.path[-2:])"] == ["1b4", "2b2", "3b3", "4b1"]'

expect 0 '' evenfsctl --json create --size=10GB --extent-size 64kib c1 c2
assert_json '.size == 10000000000 and .extent_size == 65536'

# A file may be larger than its disks, with a warning.
mkdir e{1,2} f{1,2} g{1,2}
expect 0 'warning: the file is .* room for only' evenfsctl create --size 16000T e1 e2
expect 0 'room for only' evenfsctl create --size 16000T --json f1 f2
assert_json ".size == 16000 * $TiB"
expect 0 '' evenfsctl create --size 1M g1 g2
not grep 'room for only' stderr
