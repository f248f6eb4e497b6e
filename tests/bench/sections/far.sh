# shellcheck shell=bash
# Whether the hole before a block costs anything.

fullest_node_mib() {
    local node
    for node in "${nodes[@]:?}"; do disk_mib "$node"; done | sort -g | tail -n 1
}

# measure_offset NAME BYTES
measure_offset() {
    local job
    system_start
    head -c 4096 /dev/urandom >block
    dd if=block of=mnt/data bs=4096 seek=$(($2 / 4096)) conv=notrunc,fsync
    store_remount "$1.mount"
    for job in scrub remove add; do timed_job "$1.$job" "$job"; done
    record "$1.space" "$(fullest_node_mib)"
    cmp --ignore-initial="0:$2" block mnt/data || fail "the block at offset $2 changed"
    system_stop
}

measure() {
    measure_offset near 0
    measure_offset far $((100 << 40))
}
