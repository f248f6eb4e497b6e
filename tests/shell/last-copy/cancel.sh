#!/bin/bash
# A copy that a job has staged becomes the last good one. A cancel does not delete it.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

# Leaves the addition paused, and sets $extent and $seated to one that it has staged.
stage() {
    stop_midway add mnt d4
    extent=$(extents_on d4 | sed -n 1p)
    find_copies "$extent"
    seated=("${copies[@]:0:2}")
}

meddle
create_store 3 2
mkdir d4
mount_store
fill_store 3M

# Both seated copies rot, unnoticed. They are mended before the staged one goes.
stage
flip 5000 "${seated[@]}"
expect 0 'was cancelled' evenfsctl cancel mnt
assert_empty d4
assert_data original
scrub_leftovers
assert_whole

# One rots, and the other's disk dies.
stage
flip 5000 "${seated[0]}"
dead=${seated[1]%%/*}
rm -r "$dead"
poll node_is "${dead#d}" missing
expect 0 'was cancelled' evenfsctl cancel mnt
assert_data original
mkdir "$dead"
evenfsctl replace mnt "${dead#d}" "$dead"
assert_whole
