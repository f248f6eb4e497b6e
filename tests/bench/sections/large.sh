# shellcheck shell=bash
# A store of very many extents with one block in each, under a low limit on descriptors.

write_extents() {
    fio_run --rw=write:1020k --bs=4k --size="${extents:?}m" --io_size=$((extents * 4))k \
        --end_fsync=1 || fail "fio could not write the extents"
}

store_status() {
    evenfsctl status mnt --json >status.json
}

measure() {
    local job
    need_space $((${extents:?} / 24))
    ulimit -n 1024
    system_start "${node_count-5}"
    record extents "$extents"
    timed write write_extents
    record write.memory "$(daemon_peak_mib)"

    for _ in 1 2 3; do
        store_remount mount
        timed status store_status
    done
    (($(jq '[.nodes[].extents] | add' status.json) == extents * 3)) ||
        fail "the store does not hold three copies of $extents extents"

    for job in remove add; do
        timed_job "$job" "$job"
        record "$job.reindex" "$(job_result .reindex_seconds)"
    done
    timed_job scrub scrub
    record jobs.memory "$(daemon_peak_mib)"
    store_unmount
}
