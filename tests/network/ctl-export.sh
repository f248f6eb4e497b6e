#!/bin/bash
# export reads from servers beside other readers, and straight from their disks with no key.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

start_hosts 4
create_on "${at[@]}"
mount_store "${at[1]}"
fill_store 3M
expect 1 'cannot export .* mounted by' evenfsctl export "${at[2]}" copy
remount_store -o ro "${at[1]}"
evenfsctl export "${at[2]}" - | cmp - original
unmount_store
expect 1 'address of a node; the last operand' evenfsctl export "${at[1]}" "${at[2]}"

stop_server 1
expect 3 'every byte had a good copy' evenfsctl export "${at[1]}" "${at[2]}" copy
cmp copy original

stop_servers
rm key
before=$(snapshot d?)
expect 0 '' evenfsctl export --force d1 d2 d3 d4 copy
cmp copy original
expect 3 'every byte had a good copy' evenfsctl export --force d2 d4 copy
cmp copy original
expect 0 'not mounted' evenfsctl status d1 d2 d3 d4
not grep hint stdout
assert_equal "$(snapshot d?)" "$before" "the disks"
