#!/bin/bash
# A node under the mount point, where the daemon would wait for itself, is refused.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

mkdir -p d1 d2 d-outer/d3 mnt
evenfsctl create d1 d2 d-outer/d3
ln -s d-outer link

refuses 1 'd3.*under the mount point' evenfs d-outer/d3 d-outer
refuses 1 'd3.*under the mount point' evenfs d1 d-outer
refuses 1 'd3.*under the mount point' evenfs d1 link
refuses 1 'd2.*mount point' evenfs d1 d2
refuses 1 'mount point' evenfs d1 d2/subfiles

mkdir mnt/hidden
mount_store
ln -s mnt/hidden hidden-link
for path in mnt mnt/hidden mnt/data hidden-link; do
    refuses 1 'mount point' evenfsctl add mnt "$path"
done
assert_status '.health == "ok"'
