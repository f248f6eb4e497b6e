#!/bin/bash
# Nodes that share a device are allowed, with one warning.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

count_warnings() {
    grep -cE 'share|same (device|disk|filesystem)' stderr || true
}

mkdir mnt d{1..4} own{1..3}
expect 0 '' evenfsctl create d1 d2 d3 d4
assert_equal "$(count_warnings)" 1 "the number of warnings"

for node in own{1..3}; do
    mount -t tmpfs tmpfs "$node"
done
expect 0 '' evenfsctl create own1 own2
assert_equal "$(count_warnings)" 0 "the number of warnings"

mount_store own1
expect 0 '' evenfsctl add mnt own3
assert_equal "$(count_warnings)" 0 "the number of warnings"
mkdir d5 d6 d7
expect 0 '' evenfsctl add mnt d5 d6 d7
assert_equal "$(count_warnings)" 1 "the number of warnings"
