# shellcheck shell=bash
# The same removal between hosts: coded by multicast, plain by unicast, and left to choose.

# shellcheck source=tests/bench/hosts.sh
source "${here:?}/hosts.sh"

declare -A way_options=(
    [coded]='--bus multicast' [plain]='--uncoded --bus unicast' [auto]='--bus auto'
)

# make_pristine R: fills a store with no network in the way, and sets it aside.
make_pristine() {
    system_start 5 "$1"
    fill
    checksum=$(cksum <mnt/data)
    store_unmount
    mkdir pristine
    mv node? pristine
}

# A removal makes, renames and deletes copies but never writes to one, so links to them will do.
restore_pristine() {
    local node
    for node in node{1..5}; do
        mkdir "$node"
        find "pristine/$node" -maxdepth 1 -type f -exec cp -a -t "$node" {} +
        cp -al "pristine/$node/subfiles" "$node"
    done
}

# removal NAME WAY
removal() {
    local name=$1.$2 options by_all by_mount
    read -ra options <<<"${way_options[$2]}"
    restore_pristine
    start_servers
    store_mount
    by_all=$(sent_bytes h{1..6}) by_mount=$(sent_bytes h6)
    timed_job "$name" remove "${options[@]}"
    record "$name.sent" "$(calculate "($(sent_bytes h{1..6}) - $by_all) / 1048576")"
    record "$name.mount_sent" "$(calculate "($(sent_bytes h6) - $by_mount) / 1048576")"
    record "$name.moved" "$(job_result '.moved_bytes / 1048576')"
    record "$name.multicast" "$(job_result 'if .bus == "multicast" then 1 else 0 end')"
    store_unmount
    stop_servers
    [[ $(evenfsctl export node{1..4} - | cksum) == "$checksum" ]] ||
        fail "the file's bytes changed in the $2 removal"
    rm -rf node?
}

measure() {
    local replicas way counts=(3) ways=(coded plain auto)
    need_space $((${size_mib:?} * 6))
    case ${network:?} in
    shared | uplinks) counts=(3 4) ;;&
    # With no rate to set the pace, the short timings are noisy.
    unshaped) ways+=(plain auto plain auto) ;;
    # Of 1 GiB this is 480 extents, a multiple of 5!, for which the load is exact.
    *) size_mib=$(((size_mib * 15 + 31) / 32)) ;;
    esac
    start_hosts
    record size "$size_mib"
    for replicas in "${counts[@]}"; do
        make_pristine "$replicas"
        for way in "${ways[@]}"; do removal "r$replicas" "$way"; done
        rm -rf pristine
    done
}
