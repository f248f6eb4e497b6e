# shellcheck shell=bash
# evenfs with default options. `nodes` holds the store's directories, in order of seat.

system_check() {
    command -v evenfs evenfsctl || fail "evenfs is not on PATH; use 'make bench'"
}

# system_start [K [R]]
system_start() {
    mapfile -t nodes < <(seq -f node%g "${1-5}")
    mkdir "${nodes[@]}"
    evenfsctl create -r "${2-3}" "${nodes[@]}"
    store_mount
    export files=(mnt/data)
}

system_stop() {
    store_unmount
    rm -rf node*
}

store_mount() {
    evenfs "${nodes[@]}" mnt
    need_mounted fuse.evenfs
}

# The trial has a process namespace of its own, so this is its daemon and no other.
daemon_pid() {
    pgrep --newest --exact --runstates D,R,S evenfs
}

daemon_gone() {
    ! daemon_pid
}

daemon_peak_mib() {
    awk '/^VmHWM/ {print $2 / 1024}' "/proc/$(daemon_pid)/status"
}

store_unmount() {
    umount mnt
    await 600 daemon_gone
}

# Cold caches for the store, but not for the programs, whose loading would swamp a short timing.
store_cold() {
    cold
    evenfs --version
    evenfsctl --version
}

# store_remount NAME: records how long a clean, cold mount takes.
store_remount() {
    store_unmount
    store_cold
    timed "$1" evenfs "${nodes[@]}" mnt
    need_mounted fuse.evenfs
}

# store_job remove|add|replace|scrub [OPTION]...: runs the job to its end, on the last node or a
# new one, and leaves its report in job.json.
store_job() {
    local operands=() new=node$((${#nodes[@]} + 1))
    case $1 in
    remove)
        operands=("${nodes[-1]}")
        unset 'nodes[-1]'
        ;;
    add)
        operands=("$new")
        nodes+=("$new")
        mkdir -p "$new"
        ;;
    replace)
        operands=("${nodes[-1]}" "${nodes[-1]}b")
        nodes[-1]+=b
        mkdir -p "${nodes[-1]}"
        ;;
    esac
    evenfsctl "$1" mnt "${operands[@]}" --json "${@:2}" >job.json || fail "evenfsctl $1 failed"
}

job_result() {
    jq -e "$1" job.json
}

# timed_job NAME KIND [OPTION]...
timed_job() {
    cold
    timed "$1" store_job "${@:2}"
}

change() {
    timed_job "$1" "$1"
    record "$1.moved" "$(job_result '.moved_bytes / 1048576')"
    record "$1.bus" "$(job_result '.bus_bytes / 1048576')"
}

system_remove() {
    change remove
}

system_add() {
    change add
}
