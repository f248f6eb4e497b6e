#!/bin/bash
# Seeded runs of additions and removals, on odd sizes with holes, keep the bytes, the layout, and
# the inode of every copy that stays. SEEDS chooses other runs.
time_limit=300
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

# Prints "DIR/EXTENT INODE-BIRTH" for each copy. An inode's number alone could be a reused one.
list_inodes() {
    find d*/subfiles -type f -exec stat -c '%n %i-%.9W' {} + | sed 's|subfiles/W[0-9_]*\.||' | sort
}

make_file() {
    fill_store $((MiB + RANDOM * 97)) "$RANDOM"
    write_at $((6 * MiB + RANDOM * 31)) "$RANDOM" "$RANDOM" original mnt/data
    for _ in 1 2 3 4; do
        edit "fpunch $((RANDOM * 100)) $((1 + RANDOM * 8))"
    done
    edit "truncate $((8 * MiB + RANDOM))"
}

add_node() {
    local seat=1
    while [[ ${seats[seat]-} ]]; do ((++seat)); done
    mkdir "d$seat"
    expect 0 '' evenfsctl add --json mnt "d$seat"
    assert_json '.bus_bytes == .moved_bytes'
    seats[seat]=$seat
}

remove_node() {
    local occupied=("${seats[@]}")
    local seat=${occupied[RANDOM % ${#occupied[@]}]}
    expect 0 '' evenfsctl remove --json mnt "d$seat"
    assert_json '.bus_bytes <= .moved_bytes'
    rmdir "d$seat"
    unset "seats[seat]"
}

change_membership() {
    list_inodes >before
    if ((${#seats[@]} == replicas || RANDOM % 2)); then add_node; else remove_node; fi
    list_inodes >after
    join before after >stayed
    [[ -s stayed ]] || fail "no copy stayed"
    assert_equal "$(awk '$2 != $3' stayed)" "" "the copies that were written again"
    check_layout original "${seats[@]}"
    assert_data original
}

requires xfs_io
for seed in ${SEEDS:-1 2 3}; do
    echo "seed $seed"
    RANDOM=$seed
    create_store $((2 + seed % 3 + RANDOM % 4)) $((2 + seed % 3))
    seats=()
    for ((seat = 1; seat <= founders; seat++)); do seats[seat]=$seat; done
    mount_store
    make_file

    for _ in {1..6}; do
        change_membership
        ((RANDOM % 3)) || remount_store "d${seats[-1]}"
    done
    unmount_store
    rm -r d*
done
