# shellcheck shell=bash
# What coding buys on a slow bus, and what it costs on a fast one.

# removal NAME [OPTION]...: the last seat leaves. A node that takes the seat again restores the
# layout, so every removal moves the same extents.
removal() {
    ((${#nodes[@]} == 5)) || store_job add
    timed_job "$1" remove "${@:2}"
    record "$1.load" "$(job_result .load)"
}

measure() {
    local replicas
    declare -ga nodes
    need_space $((${size_mib:?} * 6))
    for replicas in 3 4; do
        system_start 5 "$replicas"
        fill
        removal "r$replicas.limited.coded" --rate 50M
        removal "r$replicas.limited.uncoded" --rate 50M --uncoded
        removal "r$replicas.unlimited.coded"
        removal "r$replicas.unlimited.uncoded" --uncoded
        system_stop
    done
}
