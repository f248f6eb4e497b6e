#!/bin/bash
# Every disk refuses a write. Each descriptor that was open hears of it at its next fsync, whoever
# came first, and only once. One that is opened later does not.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

flaky_disk d1
flaky_disk d2
idle_store 2
for name in writer other idle; do
    open_descriptor "$name"
done

write_through other 0 $BLOCK 2 original
tell other ok fsync
refuse_writes d1 d2
make_data attempt $BLOCK 3
tell other 'ok|Input/output error' write $((2 * EXTENT)) attempt
# If that write was refused at once, then none was lost.
[[ $answer == ok ]] && told='Input/output error' || told='.*'
tell writer "$told" fsync
accept_writes d1 d2
poll is_healthy
poll sync mnt/data

tell other 'Input/output error' fdatasync
tell idle "$told" fsync
open_descriptor later
for name in later writer other idle; do
    tell "$name" ok fsync
done

write_through other $((2 * EXTENT)) $BLOCK 3 original
for name in other later writer idle; do
    tell "$name" ok close
done
assert_whole
