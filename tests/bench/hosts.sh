# shellcheck shell=bash
# The networks of the sections on hosts. Nodes are on h1 to h5, and the mount is on h6.

# shellcheck source=tests/network/testbed
source "${here:?}/../network/testbed"

# start_hosts: makes the trial's network. Its rate is recorded for the report.
start_hosts() {
    local shape rate options=()
    need_command nft nftables
    need_command ethtool ethtool
    case ${network:?} in
    shared) shape=shared rate=200 ;;
    uplinks) shape=uplinks rate=40 ;;
    switch) shape=switch rate=80 ;;
    flooding) shape=switch rate=80 options=(--no-snooping) ;;
    fast-switch) shape=switch rate=200 ;;
    unshaped) shape=unshaped rate='' ;;
    esac
    start_network --hosts 6 --shape "$shape" ${rate:+--rate "$rate"} "${options[@]}"
    [[ -z $rate ]] || record rate "$rate"
}
