# shellcheck shell=bash
# A scrub against reading the same backing files with cat.

read_backing_files() {
    find "${nodes[@]:?}" -type f -exec cat {} + >/dev/null
}

measure() {
    need_space $((${size_mib:?} * 4))
    system_start
    fill
    cold
    timed cat read_backing_files
    timed_job scrub scrub
    (($(job_result .checked_bytes) >= size_mib * 3 << 20)) || fail "the scrub left copies out"
    system_stop
}
