#!/bin/bash
# Growing the file gives up a lost last block only if every holder has had its say.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 3
find_copies 0
flip 0 "${copies[@]}"
edit 'truncate 1000'
assert_unreadable 0
unmount_store

flip 0 "$(copy_on d3 0)"
take_away d3
mount_store d1
expect 1 'Input/output error' truncate --size 64K mnt/data
bring_back d3
poll node_is 3 ok
evenfsctl scrub mnt
edit 'truncate 64k'
assert_whole
