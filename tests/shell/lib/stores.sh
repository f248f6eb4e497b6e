# shellcheck shell=bash
#
# Part of common.sh: creating and filling stores, and checking where their copies lie.

# create_store K [REPLICAS [EXTENT_SIZE [OPTION...]]]: makes d1 to dK a store, by default with
# three copies and 64K extents, and makes mnt. Sets $founders, $replicas and $extent_size.
create_store() {
    founders=$1
    replicas=${2:-$((founders > 2 ? 3 : 2))}
    extent_size=$(numfmt --from=iec "${3:-64K}")
    local nodes
    mapfile -t nodes < <(seq -f 'd%g' "$founders")
    mkdir -p mnt "${nodes[@]}"
    evenfsctl create -r "$replicas" --extent-size "$extent_size" "${@:4}" "${nodes[@]}"
}

# fill_store SIZE [SEED]: puts the same data in ./original and, durably, in mnt/data.
fill_store() {
    make_data original "$@"
    dd if=original of=mnt/data bs=1M conv=fsync status=none
}

# idle_store K [REPLICAS]: creates, mounts and fills a small store, and leaves it at rest.
idle_store() {
    create_store "$@"
    mount_store d1
    fill_store 1M
    remount_store d1
}

# check_layout ORIGINAL [NODE...]: the nodes hold that file as placement says, and nothing else.
# A NODE is SEAT=DIR, or N for N=dN; by default they are the founders.
check_layout() {
    local arguments=(-r "$replicas" --extent-size "$extent_size" --founders "$founders" "$1") node
    shift
    (($#)) || for ((node = 1; node <= founders; node++)); do set -- "$@" "$node"; done
    for node; do
        [[ $node == *=* ]] || node=$node=d$node
        arguments+=("$node")
    done
    verify-layout "${arguments[@]}" || fail "the layout is wrong"
    [[ -z ${EVENFS_LAYOUT_CHECKER-} ]] || "$EVENFS_LAYOUT_CHECKER" "${arguments[@]}" ||
        fail "$EVENFS_LAYOUT_CHECKER rejects the layout"
}

# count_copies DIR...: prints how many copies each node holds, as in "72 72 72".
count_copies() {
    local node
    for node; do
        find "$node/subfiles" -type f | wc -l
    done | paste -sd ' '
}
