#!/bin/bash
# A direct write of which only the start fits gets ENOSPC, and not EIO.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

small_disk d2 3M
idle_store 2
edit "truncate $((2 * MiB))" fsync
fill_disk d2

make_data more $MiB 2
open_descriptor writer direct
for verb in write submit; do
    tell writer 'No space left on device' "$verb" $((MiB / 2)) more
done
tell writer ok close

cp original attempted
write_at $((MiB / 2)) $((MiB / 2)) 2 attempted
adopt_old_or_new
rm d2/ballast
assert_whole
