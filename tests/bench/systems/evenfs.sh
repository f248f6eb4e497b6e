# shellcheck shell=bash
# evenfs with default options. `nodes` holds the store's directories, in order of seat, and
# `servers` the process ids of those that serve them, if any do.

servers=()

system_check() {
    type evenfs evenfsctl evenfs-node || fail "evenfs is not on PATH; use 'make bench'"
}

# system_start [K [R]]
system_start() {
    mapfile -t nodes < <(seq -f node%g "${1-5}")
    mkdir -p "${nodes[@]}"
    evenfsctl create -r "${2-3}" "${nodes[@]}"
    store_mount
    export files=(mnt/data)
}

mount_node_disks() {
    local n
    make_disks
    for n in {1..5}; do mount_ext4 "disk$n" "node$n"; done
}

system_start_on_disks() {
    mount_node_disks
    system_start 5
}

system_start_on_hosts() {
    mkdir node{1..5}
    start_servers
    on h6 evenfsctl create "${nodes[@]}"
    store_mount
    export files=(mnt/data)
}

system_stop() {
    store_unmount
    stop_servers
    if mountpoint -q node1; then umount node*; fi
    rm -rf node*
}

# Host hN serves the directory nodeN.
start_servers() {
    local n
    export EVENFS_KEY_FILE=$PWD/key
    [[ -e key ]] || evenfsctl keygen key
    nodes=()
    for n in {1..5}; do
        : >"h$n.log"
        on "h$n" evenfs-node -f "node$n" 2>>"h$n.log" &
        servers+=($!)
        nodes+=("h$n:$PWD/node$n")
    done
    for n in {1..5}; do await 30 grep -q serving "h$n.log"; done
}

stop_servers() {
    ((${#servers[@]})) || return 0
    record server.memory "$(peak_mib "${servers[@]}")"
    kill -TERM "${servers[@]}"
    wait "${servers[@]}"
    servers=()
}

store_mount() {
    ${servers[0]:+on h6} evenfs "${nodes[@]}" mnt
    need_mounted fuse.evenfs
}

# The trial has a process namespace of its own, so this is its daemon and no other.
daemon_pid() {
    pgrep --newest --exact --runstates D,R,S evenfs
}

daemon_gone() {
    ! daemon_pid
}

# peak_mib PID...: the most that any of them has had resident.
peak_mib() {
    local pid
    for pid; do awk '/^VmHWM/ {print $2 / 1024}' "/proc/$pid/status"; done | sort -g | tail -n 1
}

daemon_peak_mib() {
    peak_mib "$(daemon_pid)"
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
    store_cold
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

system_jobs() {
    local job
    for job in scrub remove; do timed_job "$1.$job" "$job"; done
}
