#!/bin/bash
# The umask at create decides the file's mode. No umask has a say in what a node holds.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

for mask in 077 027 000 277; do
    rm -rf d? original
    mkdir -p mnt d1 d2 d3
    (umask "$mask" && create_store 2 && evenfs d1 mnt)
    find_daemon
    fill_store 1
    evenfsctl add mnt d3
    evenfsctl remove mnt d1
    assert_equal "$(stat -c %a mnt/data)" "$(printf %o $((0666 & ~0$mask)))" "the file's mode"
    for node in d2 d3; do
        assert_equal "$(stat -c %a "$node"/{manifest,state,lock,subfiles,subfiles/*} | xargs)" \
            '644 644 600 700 600' "under umask $mask, the modes in $node"
    done
    unmount_store
done
