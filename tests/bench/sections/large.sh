# shellcheck shell=bash
# A store of very many extents with one block in each, under a low limit on descriptors.

write_extents() {
    fio_run --rw=write:1020k --bs=4k --size="${extents:?}m" --io_size=$((extents * 4))k \
        --end_fsync=1 || fail "fio could not write the extents"
}

store_status() {
    evenfsctl status mnt --json >status.json
}

# Both the re-index and the plain renames start with every inode cached.
count_copies() {
    find node*/subfiles -type f -size +0 | wc -l
}

# What a re-index must do at the least, with a process for each node.
rename_copies() {
    # shellcheck disable=SC2016
    printf '%s/subfiles\n' "${nodes[@]:?}" | xargs -P 0 -n 1 perl -e '
        chdir $ARGV[0] and opendir my $directory, "." or die $!;
        rename $_, "P" . substr $_, 1 or die $! for grep /^W/, readdir $directory;
        exec "sync", "."'
}

# measure_store K
measure_store() {
    ulimit -n 1024
    system_start "$1"
    record extents "${extents:?}"
    timed write write_extents
    record write.memory "$(daemon_peak_mib)"

    for _ in 1 2 3; do
        store_remount mount
        timed status store_status
    done

    (($(count_copies) == extents * 3)) || fail "the store lacks three copies of $extents extents"
    timed remove store_job remove
    record remove.reindex "$(job_result .reindex_seconds)"
    record jobs.memory "$(daemon_peak_mib)"
    store_unmount
}

# Each disk gets 16 KiB, and so one inode, for each extent.
measure() {
    size_mib=$((${extents:?} / 256)) mount_node_disks
    measure_store 5
    record renamed "$(count_copies)"
    sync
    timed rename rename_copies
}
