# shellcheck shell=bash
#
# common.sh, and ways to break things: copies, nodes, disks, the daemon and the power. This file
# has the verdicts on a store that has had faults. The files that it sources at its end cause them.
#
# The environment may set:
#     EVENFS_CRASH_STRIDE    how many calls lie between two crash points; 1 tries them all

[[ -z ${EVENFS_CRASH_STRIDE-} ]] || time_limit=3600

# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

requires xfs_io

# shellcheck disable=SC2034 # for the tests
readonly BLOCK=4096 EXTENT=$((64 * KiB))

# Verdicts

# mount_fails PATTERN ARGUMENT...: the mount is refused with that message, and changes no node.
mount_fails() {
    refuses 1 "$1" timeout 20 evenfs -f "${@:2}" mnt
    not is_mounted
}

# node_is SEAT STATE
node_is() {
    status_is "any(.nodes[]; .seat == $1 and .state == \"$2\")"
}

is_healthy() {
    status_is '.health == "ok" and .job == null'
}

# assert_whole [NODE...]: once no job is open, every copy equals ./original and verifies, and the
# nodes, given as for check_layout, hold nothing else. Nothing reads the file before its copies are
# compared, since a read repairs.
# shellcheck disable=SC2120 # the nodes are optional
assert_whole() {
    poll is_healthy
    check_layout original "$@"
    expect 0 '' evenfsctl scrub --dry-run mnt
    assert_data original
}

# assert_empty DIR
assert_empty() {
    assert_equal "$(find "$1" -mindepth 1 -not -name lost+found)" "" "what $1 holds"
}

# assert_logged COUNT PATTERN: so many lines of the log match, and so many of status's events.
assert_logged() {
    (($1 == 0)) || poll has_logged_often "$@"
    assert_equal "$(grep -aEc -- "$2" mnt.log || true)" "$1" "the number of lines with /$2/"
    assert_status "[.events[].text | select(test(\"$2\"))] | length == $1"
}

has_logged_often() {
    (($(grep -aEc -- "$2" mnt.log || true) >= $1))
}

# assert_unreadable OFFSET: that block gives EIO.
assert_unreadable() {
    expect 1 'Input/output error' dd if=mnt/data of=/dev/null bs=$BLOCK skip="$1" count=1 \
        iflag=direct,skip_bytes
}

# assert_range OFFSET LENGTH: these whole blocks read as in ./original.
assert_range() {
    cmp -n "$2" -i "$1:0" original \
        <(dd if=mnt/data bs=$BLOCK skip="$1" count="$2" iflag=direct,skip_bytes,count_bytes \
            status=none) || fail "the $2 bytes at $1 are wrong"
}

# assert_never_wrong: each block reads as in ./original, or gives EIO. Sets $refused to how many do.
assert_never_wrong() {
    local blocks=$(($(stat -c %s original) / BLOCK)) wrong
    dd if=mnt/data of=salvaged bs=$BLOCK count="$blocks" iflag=direct conv=noerror,sync \
        status=noxfer 2>salvaged.errors || true
    refused=$(grep -c 'Input/output error' salvaged.errors || true)
    # dd puts zeros in the place of those.
    wrong=$({ cmp -l original salvaged || true; } |
        awk '{ seen[int(($1 - 1) / 4096)] } END { for (block in seen) n++; print n + 0 }')
    assert_equal "$wrong" "$refused" "the number of blocks that differ"
}

# Prints a line for each sector.
sectors() {
    od -An -v -tx8 -w512 "$1"
}

# assert_old_or_new OLD NEW FILE: FILE has one's size or a size between, and each of its sectors is
# as in the one or the other. A truncation has happened wholly or not at all.
assert_old_or_new() {
    local old new size
    ! cmp -s "$1" "$3" && ! cmp -s "$2" "$3" || return 0
    read -r old new size < <(stat -c %s "$@" | paste -s)
    ((old <= new)) || fail "a truncation is half done"
    ((old <= size && size <= new)) || fail "the size is $size, not from $old to $new"
    truncate -s "$size" "$1" "$2"
    paste <(sectors "$1") <(sectors "$2") <(sectors "$3") |
        awk -F '\t' '$3 != $1 && $3 != $2 { print "sector " NR - 1; bad = 1 } END { exit bad }' ||
        fail "those sectors are neither old nor new"
}

# adopt_old_or_new: after a write that may be lost, the file is between ./original and ./attempted.
# Makes ./original the outcome.
adopt_old_or_new() {
    dd if=mnt/data of=outcome bs=1M iflag=direct status=none
    assert_old_or_new original attempted outcome
    mv outcome original
}

# Nodes

# take_away DIR...: each vanishes, and waits under ./away.
take_away() {
    mkdir -p away
    mv "$@" away
}

# bring_back DIR...
bring_back() {
    mv "${@/#/away/}" .
}

# shellcheck source=tests/shell/lib/copies.sh
source "$source_tree/tests/shell/lib/copies.sh"
# shellcheck source=tests/shell/lib/crashes.sh
source "$source_tree/tests/shell/lib/crashes.sh"
# shellcheck source=tests/shell/lib/disks.sh
source "$source_tree/tests/shell/lib/disks.sh"
# shellcheck source=tests/shell/lib/races.sh
source "$source_tree/tests/shell/lib/races.sh"
