#!/bin/bash
# With 720 extents on six nodes, a removal's load is exactly 1/(r-1).
time_limit=300
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

for r in 2 3 4; do
    create_store 6 "$r"
    mount_store
    fill_store $((720 * 64))K "$r"

    expect 0 '' evenfsctl remove --json mnt "$r"
    assert_json ".moved_bytes == 120 * $r * 65536 and .bus_bytes * ($r - 1) == .moved_bytes"
    assert_json ".load == .optimal_load and (.load * ($r - 1) - 1 | fabs) < 1e-6"
    assert_data original
    unmount_store

    mapfile -t staying < <(seq 6 | grep -vx "$r")
    check_layout original "${staying[@]}"
    rm -r d?
done
