# shellcheck shell=bash
# Living with a job: fio runs from before the job starts until after it ends.

# under_load "FIO OPTIONS" COMMAND...: sets `began` to when the command started, in milliseconds.
# Direct I/O makes every request reach the daemon.
under_load() {
    local options load
    read -ra options <<<"$1"
    rm -f ready
    cold
    # Being stopped makes fio's status say failure, so fio_result looks for errors instead.
    fio_run --bs=4k --direct=1 --time_based --runtime=3600 --thread "${options[@]}" \
        --write_lat_log=requests --log_unix_epoch=1 --exec_prerun='touch ready' || true &
    load=$!
    await 30 test -e ready
    began=$((${EPOCHREALTIME/./} / 1000))
    "${@:2}"
    kill -TERM "$(pgrep --parent "$load" --exact fio)" || fail "fio ended before the job did"
    wait "$load"
}

# iops_within SECONDS: counts only the requests that ended that soon after `began`.
iops_within() {
    fio_result .error >/dev/null
    awk -F, -v began="$began" -v seconds="$1" '
        $1 >= began && $1 < began + seconds * 1000 {requests++}
        END {print requests / seconds}' requests_lat.1.log
}

longest_wait_ms() {
    fio_result '[.read, .write, .sync | .lat_ns.max] | max / 1e6'
}

# The idle figure comes from as long a run, since reads speed up as the caches fill.
measure_reads() {
    local seconds
    under_load --rw=randread store_job "$1"
    seconds=$(job_result .seconds)
    record "$1.busy" "$(iops_within "$seconds")"
    record "$1.read_wait" "$(longest_wait_ms)"
    under_load --rw=randread sleep "$seconds"
    record "$1.idle" "$(iops_within "$seconds")"
}

measure_writes() {
    under_load '--rw=randwrite --fsync=32' store_job "$1"
    record "$1.write_wait" "$(longest_wait_ms)"
}

measure() {
    local job
    need_space $((${size_mib:?} * 5))
    system_start
    fill
    for job in remove add replace scrub; do measure_reads "$job"; done
    for job in remove add replace scrub; do measure_writes "$job"; done
    system_stop
}
