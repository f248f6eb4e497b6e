# shellcheck shell=bash
# shellcheck disable=SC2154 # the other files here set the variables that it shares with them
#
# Part of common.sh: steering a daemon's jobs, ticks, clock and disk calls through
# programs/meddler.c. Call `meddle` before the daemon starts.

# Preloads the meddler into the daemons that start from now on.
meddle() {
    mkdir -p "$sandbox"/meddler/{errors,holds,held}
    # shellcheck disable=SC2034 # for start_daemon
    launcher=(env "LD_PRELOAD=$build_tree/tests/shell/programs/meddler"
        "EVENFS_MEDDLER=$sandbox/meddler" "ASAN_OPTIONS=$ASAN_OPTIONS:verify_asan_link_order=0")
}

# Jobs. One at `--rate 1` takes hours to come to its first round, so it is safe to treat as open.
# To have it go on, and stop where the test wants, the daemon needs the meddler.

# allow_rounds COUNT: how many more rounds a job at `--rate 1` may begin.
allow_rounds() {
    [[ -d $sandbox/meddler ]] || fail "call meddle before mounting"
    truncate --size "$1" "$sandbox/meddler/turns"
}

has_used_its_rounds() {
    [[ ! -s $sandbox/meddler/turns ]]
}

# start_held JOB...: starts the job, which moves nothing until it is allowed some rounds.
start_held() {
    allow_rounds 0
    evenfsctl "$@" --no-wait --rate 1
}

# advance_job ROUNDS: the job does that many, and is held again. The last may still be under way.
advance_job() {
    local before
    assert_status '.job != null'
    before=$(jq .job.done_bytes status.json)
    allow_rounds "$1"
    poll has_used_its_rounds
    poll status_is ".job.done_bytes > $before"
}

# Lets the job run to its end at full speed.
release_job() {
    allow_rounds "$MiB"
}

# creep_until COMMAND...: lets the job do about one round for each time that the command fails.
creep_until() {
    until "$@"; do
        allow_rounds 1
        poll has_crept "$@"
    done
}

has_crept() {
    has_used_its_rounds || "$@"
}

# hold_midway JOB...: leaves it running but held, with some of its copies made and some not.
hold_midway() {
    start_held "$@"
    advance_job 3
    assert_status '.job | .state == "running" and .done_bytes < .total_bytes'
}

# stop_midway JOB...: the same, but paused, and free to finish when it is resumed.
stop_midway() {
    hold_midway "$@"
    evenfsctl pause "$mnt"
    assert_status '.job | .state == "paused" and .done_bytes < .total_bytes'
    release_job
}

# Ticks. Once a second a daemon looks at its nodes, syncs, and tries again what has failed. With the
# meddler, a test says when.

# allow_ticks COUNT: so many more may begin, with no wait between them.
allow_ticks() {
    [[ -d $sandbox/meddler ]] || fail "call meddle before mounting"
    truncate --size "$1" "$sandbox/meddler/ticks"
}

# tick COUNT: the daemon does that many to their end, and no more until release_ticks.
tick() {
    allow_ticks "$1"
    poll not test -s "$sandbox/meddler/ticks"
    rm -f "$sandbox/meddler/resting"
    poll test -e "$sandbox/meddler/resting"
}

hold_ticks() {
    tick 0
}

release_ticks() {
    rm "$sandbox/meddler/ticks"
}

# tick_until COMMAND...: one tick for each time that the command fails.
tick_until() {
    poll tick_unless "$@"
}

tick_unless() {
    "$@" && return
    tick 1
    return 1
}

# pass_time SECONDS: puts the daemon's clock forward.
pass_time() {
    [[ -d $sandbox/meddler ]] || fail "call meddle before mounting"
    truncate --size "+$1" "$sandbox/meddler/clock"
}

# Calls to the disks

# fail_reads once|always PATTERN: reads of "PATH OFFSET" that match give EIO.
fail_reads() {
    ln -s "$2" "$(mktemp -u "$sandbox/meddler/errors/$1.XXXXXX")"
}

assert_errors_were_met() {
    assert_equal "$(find "$sandbox/meddler/errors" -name 'once.*')" "" "the errors left over"
}

mend_reads() {
    rm -f "$sandbox"/meddler/errors/*
}

# hold_calls PATTERN: calls that match, as "CALL PATH OFFSET", hang.
hold_calls() {
    ln -s "$1" "$(mktemp -u "$sandbox/meddler/holds/XXXXXX")"
}

# are_held COUNT: whether at least so many calls hang.
are_held() {
    (($(find "$sandbox/meddler/held" -type f | wc -l) >= $1))
}

# Lets the held calls go on, and holds no more.
release_calls() {
    rm "$sandbox"/meddler/holds/*
    poll not are_held 1
}
