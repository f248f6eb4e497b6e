# shellcheck shell=bash
# The large store again, on as many nodes as a store can have. Its nodes are in memory, since what
# grows with their number is the daemon's own work and size.

# shellcheck source=tests/bench/sections/large.sh
source "${here:?}/sections/large.sh"

measure() {
    local node
    (($(awk '/^MemAvailable/ {print $2}' /proc/meminfo) > ${extents:?} * 36)) ||
        skip "it needs $((extents * 36 >> 10)) MiB of free memory; see --extents"
    for node in node{1..64}; do
        mkdir "$node"
        mount -t tmpfs none "$node"
    done
    measure_store 64
}
