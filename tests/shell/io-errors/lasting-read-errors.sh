#!/bin/bash
# Read errors last until their blocks count as lost, and then pass. The blocks count as lost only
# after some time, stop counting so by themselves, and no copy is deleted because of it.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

counts_as_lost() {
    status_is '.lost_bytes > 0 and .unreachable_bytes == 0'
}

meddle
idle_store 2
hold_ticks

# On both holders.
fail_reads always '*/subfiles/*.000000002 *'
for _ in {1..5}; do
    expect 4 '' evenfsctl scrub --dry-run mnt
    assert_status ".unreachable_bytes == $EXTENT"
done
tick_until counts_as_lost
assert_unreadable $((2 * EXTENT))
expect 4 'Scrub, in case read errors have passed' evenfsctl status mnt
mend_reads
# Ten minutes' worth.
tick 600
tick_until status_is '.lost_bytes == 0'
assert_whole

# On a node that leaves, and has the last good copy of a block.
mkdir d3
flip 5000 "$(copy_on d1 2)"
fail_reads always '*/d2/subfiles/*.000000002 *'
expect 1 'paused: .*gives errors' evenfsctl replace mnt 2 d3
tick_until status_is '.job == null or (.job.reason // "" | test("is leaving"))'
expect 1 'd2.* is leaving, but may have the last good copies' evenfsctl wait mnt
copy_is_right "$(copy_on d2 2)"

mend_reads
expect 0 '' evenfsctl resume mnt
release_ticks
poll status_is '.job == null'
assert_data original
assert_whole 1 2=d3
assert_empty d2
