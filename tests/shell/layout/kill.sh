#!/bin/bash
# kill -9 at any point of a change of shares, zones or copies.
# shellcheck source=tests/shell/lib/layout.sh
source "$(dirname "$0")/../lib/layout.sh"

# crash_change COUNT COPIES FILTER JOB...: after the crash, the job ends with the filter true.
crash_change() {
    local recorded=
    run_doomed any "$1" run_job "${@:4}"
    any+=$crashed
    mount_store d1
    evenfsctl wait mnt
    if ! status_is "$3"; then
        [[ -z $recorded ]] || fail "the job was recorded, and did not finish"
        evenfsctl "${@:4}"
    fi
    assert_status "$3"
    assert_sound "$2"
    unmount_store
}

sized_disks 4M 8M 8M 16M
create_store 4 2
mount_store
fill_store 700000
unmount_store
stride=${EVENFS_CRASH_STRIDE:-173}
for ((count = stride, any = 1; any; count += stride)); do
    any=
    crash_change $count 3 '.replicas == 3 and .shares == "size"' set mnt -r 3 --shares size
    crash_change $count 3 '.nodes[3].zone == "a"' zone mnt a 3 4
    crash_change $count 2 '.replicas == 2' set mnt -r 2
    crash_change $count 2 '.nodes[3].zone == null' zone mnt '' 3 4
    crash_change $count 2 '.shares == "even"' set mnt --shares even
    check_layout original
done
