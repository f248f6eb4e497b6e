#!/bin/bash
# --rate limits the bytes on the bus, and a job that waits for its turn holds up nobody.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

create_store 5
mount_store
fill_store 4M
expect 0 '' evenfsctl remove --json --rate 2M mnt d5
assert_json '.rate == 2097152 and .seconds >= 0.8 * .bus_bytes / .rate'

# This one would take days.
evenfsctl add --no-wait --rate 1 mnt d5
write_at 0 $((4 * MiB)) 2 original mnt/data
sync mnt/data
assert_data original
remount_store
assert_status '.job | .rate == 1 and .done_bytes < .total_bytes'
evenfsctl cancel mnt
assert_whole 1 2 3 4
