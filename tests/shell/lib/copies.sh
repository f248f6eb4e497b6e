# shellcheck shell=bash
# shellcheck disable=SC2153 # faults.sh sets EXTENT
#
# Part of faults.sh: finding the files that hold an extent's copies, and damaging them.

# find_copies EXTENT: sets $copies to its backing files, in order of their directories.
find_copies() {
    copies=(d*/subfiles/W*."$(printf %09d "$1")")
    [[ -e ${copies[0]} ]] || fail "extent $1 has no copy"
}

# extents_on DIR: prints the numbers of the extents that the node holds, in order.
extents_on() {
    find "$1/subfiles" -type f | sed -E 's/.*\.0*([0-9])/\1/' | sort -n
}

# extents_on_both DIR DIR
extents_on_both() {
    sort -n <(extents_on "$1") <(extents_on "$2") | uniq -d
}

# extent_on_both DIR DIR: prints the first that they share.
extent_on_both() {
    extents_on_both "$@" | sed -n 1p | grep .
}

# copy_on DIR EXTENT: prints its backing file, and fails if the node has none.
copy_on() {
    compgen -G "$1/subfiles/W*.$(printf %09d "$2")"
}

# Prints "PATH INODE" for each copy on every node.
list_names_and_inodes() {
    find d*/subfiles -type f -printf '%p %i\n' | sort
}

# spoil_shared DIR OTHER COMMAND...: runs it on each of DIR's copies that OTHER holds too.
spoil_shared() {
    local extent
    for extent in $(extents_on_both "$1" "$2"); do
        "${@:3}" "$(copy_on "$1" "$extent")"
    done
}

# flip OFFSET FILE...: inverts one bit of each.
flip() {
    local offset=$1 file byte
    for file in "${@:2}"; do
        byte=$(od -An -tu1 -j "$offset" -N1 "$file")
        xfs_io -c "pwrite -q -S $((byte ^ 1)) $offset 1" "$file"
    done
}

# shellcheck disable=SC2034 # for the tests
readonly damages=(flipped cut zeroed deleted swapped)

# damage HOW COPY: in one of those ways, each of which spoils at least its second block.
damage() {
    local other
    case $1 in
    flipped) flip 5000 "$2" ;;
    cut) truncate -s 5000 "$2" ;;
    zeroed) xfs_io -c "pwrite -q -S 0 0 $(stat -c %s "$2")" "$2" ;;
    deleted) rm "$2" ;;
    swapped)
        other=$(find "${2%/*}" -type f -not -samefile "$2" | sort -t. -k2 | tail -n 1)
        cp "$other" "$2"
        ;;
    *) fail "no such damage: $1" ;;
    esac
}

# copy_is_right COPY: whether its data is that of ./original.
copy_is_right() {
    cmp -s -n "$EXTENT" -i $((10#${1##*.} * EXTENT)):0 original "$1"
}

# Repairs whatever is left to repair, and finds nothing lost.
scrub_leftovers() {
    evenfsctl scrub mnt || (($? == 3))
}
