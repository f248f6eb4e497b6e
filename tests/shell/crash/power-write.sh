#!/bin/bash
# A power cut at any point of a write, a punch or a truncate.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

for disk in d{1..3}; do real_disk "$disk"; done
sweep_writes 43

# With nothing after the fsync, and from any one of the nodes.
mount_store d1
change_durably 77
write_unsynced 150000 200000 5 original
tell unsynced ok fsync
crash_daemon
cut_power
umount d1 d2
mount_store -o ro d3
assert_data original
