#!/usr/bin/env bash
# demo.sh [FILE]: the paper's example on a real mount. './bootstrap demo' builds and runs this.
set -euo pipefail
# shellcheck source=contrib/demo-lib.sh
source "$(dirname "$0")/demo-lib.sh"

readonly default_bytes=$((120 << 20))

require_fuse
(($# == 0)) || file=$(realpath -- "$1")
make_work

# Three copies, and at the height of a job up to 0.6 of a fourth.
if [[ $file ]]; then
    require_space $((4 * $(stat --format '%b * %B' "$file")))
else
    require_space $((5 * default_bytes))
    file=$work/original
    head -c "$default_bytes" /dev/urandom >"$file"
fi
size=$(stat --format %s "$file")

heading "Keep three copies on five nodes"
mkdir d1 d2 d3 d4 d5 d6 mnt
show evenfsctl create -r 3 --size "$size" d1 d2 d3 d4 d5
mount_store d1
show cp "$file" mnt/data
show sync mnt/data
compare
show evenfsctl status mnt

heading "Remove a node: each broadcast is an XOR that serves two receivers"
show evenfsctl remove mnt d5
compare
show evenfsctl status mnt

heading "Add a node: only its own share moves"
show evenfsctl add mnt d6
compare
show evenfsctl status mnt

heading "Done: the bytes were the same after every step"
