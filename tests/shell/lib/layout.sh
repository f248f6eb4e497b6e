# shellcheck shell=bash
#
# faults.sh, and checks for stores with shares by size or zones, which check_layout cannot check.

# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "${BASH_SOURCE[0]}")/faults.sh"

# sized_disks SIZE...: makes d1, d2... empty filesystems of these sizes.
sized_disks() {
    local size count=0
    for size; do
        small_disk "d$((++count))" "$size"
    done
}

# fill_up: writes until the store is full, and keeps the same bytes in ./original.
fill_up() {
    assert_status '.free_bytes > 0'
    make_data original "$(jq '.size + 2 * .free_bytes' status.json)"
    expect 1 'No space left' dd if=original of=mnt/data bs=1M conv=notrunc
    truncate --reference mnt/data original
}

# Prints "EXTENT DIR" for each copy, sorted as comm(1) wants.
list_copies() {
    find d*/subfiles -type f | sed -E 's|^([^/]*)/.*\.|\1 |' | awk '{ print $2, $1 }' | sort
}

# assert_placed [TARGET]: the nodes hold the subfiles that evenfsctl works out, and no others.
assert_placed() {
    assert_status '.job == null' "${1:-mnt}"
    diff <(evenfsctl subfiles --json "${1:-mnt}" | jq -r --slurpfile status status.json '
            .subfiles[] | . as $subfile | $status[0].nodes[]
            | select(.seat | IN($subfile.holders[]))
            | "\(.path)/subfiles/\($subfile.subfile) \($subfile.extents)"' | sort) \
        <(find "$PWD"/d*/subfiles -type f | sed -E 's/\.[0-9]+$//' | sort | uniq -c |
            awk '{ print $2, $1 }') || fail "the copies are not where the layout has them"
}

# assert_sound COPIES: once no job is open, every extent of ./original has so many, and all verify.
assert_sound() {
    poll is_healthy
    assert_placed mnt
    assert_equal "$(list_copies | cut -d ' ' -f 1 | uniq -c | awk '{ print $1 }' | sort -u)" "$1" \
        "the number of copies"
    expect 0 '' evenfsctl scrub --dry-run mnt
    assert_data original
}

# most_copies_in DIR...: prints the most copies of one extent that these nodes hold between them.
most_copies_in() {
    find "${@/%//subfiles}" -type f | sed 's/.*\.//' | sort | uniq -c | sort -n |
        awk 'END { print $1 }'
}

# assert_fits_screen: no line of the last `expect`'s output, with the nodes under /srv, is over 80
# columns. The nodes of a status are left out, since their table folds on a terminal.
assert_fits_screen() {
    sed "/^SEAT  STATE/,\$d; s|$PWD|/srv|" stdout | not grep '.\{81\}'
}
