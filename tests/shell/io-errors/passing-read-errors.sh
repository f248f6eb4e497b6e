#!/bin/bash
# Reads of every holder fail for a moment, in a scrub, a read and a job. Nothing is overwritten or
# given up for it.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

meddle
idle_store 4
before=$(snapshot d*/subfiles)
find_copies 2

# Once each, in the checksums and in the data.
for offset in $EXTENT 0; do
    for copy in "${copies[@]}"; do
        fail_reads once "*/$copy $offset"
    done
    scrub_leftovers
    assert_data original
    assert_errors_were_met
done

# For as long as a scrub and a read last.
fail_reads always "*/subfiles/*.000000002 *"
expect 4 '' evenfsctl scrub mnt
assert_unreadable $((2 * EXTENT))
mend_reads
assert_data original
assert_equal "$(snapshot d*/subfiles)" "$before" "the copies"
assert_whole

# A job waits for the errors to pass.
leaver=${copies[0]%%/*}
fail_reads always "*/subfiles/*.000000002 *"
expect 1 'paused: .*gives errors' evenfsctl remove mnt "$leaver"
mend_reads
poll status_is '.job == null'
assert_status '.last_job | .outcome == "done" and .lost_blocks == 0'
mapfile -t staying < <(seq 4 | grep -vx "${leaver#d}")
assert_whole "${staying[@]}"
