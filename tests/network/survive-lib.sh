# shellcheck shell=bash
#
# For the tests of what a store on five hosts must survive. They source this in place of lib.sh.
# Each fault comes between begin_trial and end_trial, with a writer running and a job half done.
# A busy machine may drop healthy nodes too, so they judge by the data and by the final health.

# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/hosts-lib.sh"
requires perl

timeout=2
generation=1

# start_five [OPTION...]: servers on h1 to h5, and h6 and h7 to mount from.
# shellcheck disable=SC2120 # the options are optional
start_five() {
    local n
    start_network --hosts 7 "$@"
    for n in {1..5}; do serve "$n"; done
}

# mount_on HOST [ARGUMENT...]
mount_on() {
    meddle
    launcher=(on "$1" "${launcher[@]}")
    mount_store -o "timeout=$timeout" "${@:2}"
}

# kill_server N
kill_server() {
    kill -KILL "${servers[$1]}"
    wait "${servers[$1]}" 2>/dev/null || true
    unset "servers[$1]"
}

start_writer() {
    rm -f stop
    cp original attempted
    : >>acknowledged
    generation=$((generation + 1))
    perl "$source_tree/tests/network/writer" "$mnt/data" $((generation * 100000)) &
    writer=$!
}

stop_writer() {
    touch stop
    wait "$writer" || fail "the writer failed"
}

has_acknowledged() {
    (($(stat -c %s acknowledged) >= $1))
}

# Three more writes are acknowledged.
await_writes() {
    poll has_acknowledged $(($(stat -c %s acknowledged) + 3))
}

# Gives every block new bytes, so that whatever was read before is old.
overwrite_all() {
    stop_writer
    make_data original "$(stat -c %s original)" "$generation"
    poll dd if=original of="$mnt/data" bs=1M conv=notrunc,fsync status=none
    start_writer
}

# new_store [HOST]: on h1 to h5, filled, and mounted on that host or h6.
new_store() {
    find d{1..5} -mindepth 1 -not -name lost+found -delete
    create_on "${at[@]}"
    mount_on "${1:-h6}" "${at[1]}"
    make_data original 3M
    poll dd if=original of=mnt/data bs=1M conv=notrunc,fsync status=none
}

# Starts the removal unless it is open already. Poll this, since it is refused while a node is away.
hold_removal() {
    status_is '.job.kind == "remove"' || start_held remove "$mnt" 5
}

# begin_trial TITLE [HOST]: a new store, with a writer, and a removal of h5 that is held midway.
begin_trial() {
    echo "== $1"
    new_store "${@:2}"
    start_writer
    poll hold_removal
    advance_job 2
    assert_status '.job | .done_bytes < .total_bytes'
}

# await_log PATTERN
await_log() {
    poll has_logged "$1"
}

# await_absence N: the daemon drops that node, and goes on writing without it.
await_absence() {
    await_log "h$1:.* (is missing|has failed)"
    await_writes
}

# Unlike a poll of the status, this costs next to nothing while it waits.
is_at_rest() {
    timeout 30 evenfsctl wait "$mnt" >/dev/null 2>&1 || true
    status_is '.health == "ok" and .job == null' "$mnt" || { sleep 0.2 && false; }
}

# A removal is rolled back if it loses a node that is to stay. It is then asked for again.
is_removed() {
    is_at_rest || return
    jq -e '[.nodes[].seat] == [1, 2, 3, 4]' status.json >/dev/null && return
    assert_json '.last_job == null or .last_job.outcome == "rolled_back"' status.json
    evenfsctl remove "$mnt" 5 --no-wait || true
    return 1
}

finish_job() {
    release_job
    poll is_removed
}

# The job ends, and every copy has all that was acknowledged.
finish_trial() {
    finish_job
    await_writes
    stop_writer
    poll is_at_rest
    check_layout original 1 2 3 4
    expect 0 '' evenfsctl scrub --dry-run "$mnt"
    assert_data original "$mnt/data"
}

end_trial() {
    finish_trial
    unmount_store
}
