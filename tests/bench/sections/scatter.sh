# shellcheck shell=bash
# Whether scattered writes cost more on a huge file, and what a crash among them leaves to recover.

# With the same seed, fio picks the same offsets.
scatter=(--rw=randwrite --bs=4k --direct=1 --ioengine=libaio --iodepth=16 --norandommap)

scattered_writes() {
    fio_record "$1" .write.iops "${scatter[@]}" --randseed=1 --io_size=$((5000 * 4))k --end_fsync=1
}

# measure_size NAME
measure_size() {
    local before
    truncate -s 0 mnt/data
    truncate -s "${size_mib:?}M" mnt/data
    scattered_writes "$1.first"
    store_remount "$1.mount"
    before=$(disk_mib node?/subfiles)
    scattered_writes "$1.again"
    [[ $(disk_mib node?/subfiles) == "$before" ]] || fail "the overwrites took new blocks"
}

measure_recovery() {
    local writer
    rm -f ready
    fio_run "${scatter[@]}" --randseed=2 --time_based --runtime=600 --thread \
        --exec_prerun='touch ready' || true &
    writer=$!
    await 30 test -e ready
    sleep 3
    kill -0 "$writer" || fail "fio ended before the crash"
    kill -KILL "$(daemon_pid)"
    wait "$writer"
    store_remount recovery
    evenfsctl status mnt || fail "the store is not healthy after its recovery"
}

measure() {
    system_start_on_disks
    measure_size small
    size_mib=$((4 << 20))
    measure_size huge
    measure_recovery
    system_stop
}
