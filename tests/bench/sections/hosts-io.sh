# shellcheck shell=bash
# Streams, random I/O and fsync, with every copy on another host.

# shellcheck source=tests/bench/hosts.sh
source "${here:?}/hosts.sh"

measure() {
    need_space $((${size_mib:?} * 4))
    [[ ${network:?} == unshaped ]] || size_mib=$(((size_mib + 3) / 4))
    start_hosts
    record size "$size_mib"
    system_start_on_hosts
    five_fio_jobs
    system_stop
}
