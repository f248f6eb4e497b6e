# shellcheck shell=bash
#
# faults.sh, and the stores that the first release wrote. tests/fixtures/make-format-1.sh says what
# is in each. The nodes recorded their paths, so the test's directory is seen as /srv/fixture.

# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "${BASH_SOURCE[0]}")/faults.sh"

# unpack KIND [FOUNDERS]: puts that fixture in the place of the last one.
unpack() {
    local node
    echo "== the fixture '$1'"
    founders=${2:-4} replicas=3 extent_size=$EXTENT
    rm -rf away backup
    for node in d{1..6}; do
        [[ ! -d $node ]] || find "$node" -mindepth 1 -delete
    done
    tar -xzf "$source_tree/tests/fixtures/format-1-$1.tar.gz"
    for node in "${!devices[@]}"; do
        sync --file-system "$node"
    done
}

# assert_format FORMAT DIR...
assert_format() {
    local node
    for node in "${@:2}"; do
        assert_equal "$(sed -n 2p "$node/manifest")" "format $1" "the second line of $node/manifest"
    done
}

# assert_reads_in_place ORIGINAL [ARGUMENT...]: a read-only mount has those bytes, and so has an
# export if there are no arguments. No node changes.
assert_reads_in_place() {
    local before
    before=$(snapshot d?)
    mount_store -o ro "${@:2}" d1
    assert_data "$1"
    unmount_store
    if (($# == 1)); then
        evenfsctl export --force d1 exported || (($? == 3))
        cmp "$1" exported
    fi
    assert_equal "$(snapshot d?)" "$before" "the nodes after they were only read"
}

# After the crashed fixture: checks the promise, and makes ./original the outcome.
adopt_outcome() {
    cp mnt/data recovered
    assert_old_or_new original attempted recovered
    mv recovered original
}

# crash_migration KIND FOUNDERS STRIDE NODE...: crashes all through the first read-write mount of
# that fixture. The next one finds the file whole, on those nodes.
crash_migration() {
    local count stride=${EVENFS_CRASH_STRIDE:-$3} nodes=("${@:4}")
    for ((count = (stride + 1) / 2, crashed = 1; crashed; count += stride)); do
        unpack "$1" "$2"
        run_doomed any "$count" evenfsctl wait mnt
        mount_store "d${nodes[count % ${#nodes[@]}]#*=d}"
        evenfsctl wait mnt
        [[ $1 != crashed ]] || adopt_outcome
        assert_whole "${nodes[@]}"
        unmount_store
        assert_format 2 d1 d3 d4
    done
}

mkdir mnt
mount -t tmpfs tmpfs /srv
mount --mkdir --bind . /srv/fixture
cd /srv/fixture || exit
