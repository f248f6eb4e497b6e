# shellcheck shell=bash
# Whether ten times the data takes ten times as long, and whether it does for plain files.

# measure_size NAME MIB
measure_size() {
    local size_mib=$2
    system_start
    fio_record "$1.write" '.write.runtime / 1000' --rw=write --bs=1m --end_fsync=1
    system_jobs "$1"
    system_stop
}

# The short timings are the noisy ones, so they are taken both before and after the long.
measure() {
    need_space $((${size_mib:?} * 40))
    measure_size small "$size_mib"
    measure_size small "$size_mib"
    measure_size big $((size_mib * 10))
    measure_size small "$size_mib"
}
