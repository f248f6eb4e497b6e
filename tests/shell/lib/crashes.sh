# shellcheck shell=bash
# shellcheck disable=SC2154 # the other files here set the variables that it shares with them
#
# Part of faults.sh: killing the daemon at a chosen system call, and sweeps that try one such point
# after another. On real disks each crash is a power cut too.

# run_doomed CALL COUNT WORK...: mounts, does the work and unmounts, with a daemon that is killed
# at its COUNTth such call (see tripwire.c). Sets $crashed, to nothing if it made fewer. The work
# may fail only because of the crash.
run_doomed() {
    local outer=("${launcher[@]}")
    local launcher=(tripwire "$1" "$2" "${outer[@]}")
    echo "== crash at $1 call $2 of: ${*:3}"
    start_daemon d1

    poll is_mounted_or_failed
    has_exited || "${@:3}" || poll has_exited
    ! is_mounted || umount --lazy --no-canonicalize "$PWD/mnt"
    poll has_exited
    crashed=$(grep -x 137 "$sandbox/exits/$daemon") || wait_daemon 0
    cut_power
}

# change_durably BYTE: overwrites, appends, punches and truncates, with an fsync after each. Keeps
# what was acknowledged in ./original, and what was last tried in ./attempted.
change_durably() {
    local step
    for step in "pwrite -q -b 1M -S $1 60001 80002" "pwrite -q -b 1M -S $1 300003 70004" \
        "fpunch 50005 100006" "truncate 200007"; do
        cp original attempted
        xfs_io -c "$step" attempted
        xfs_io -c "$step" mnt/data && sync mnt/data || return
        cp attempted original
    done
}

# Mounts after change_durably has crashed, checks the promise, and makes ./original the outcome.
assert_recovers() {
    mount_store d1
    evenfsctl scrub --dry-run mnt
    cp mnt/data recovered
    assert_old_or_new original attempted recovered
    mv recovered original
    check_layout original
    unmount_store
}

# Makes the store on d1 to d4 that the sweeps below start from, where d4 is a spare.
prepare_sweep() {
    create_store 3
    mkdir -p d4
    mount_store d1
    fill_store "$1"
    unmount_store
}

# sweep_writes STRIDE: crashes all through change_durably.
sweep_writes() {
    local count
    prepare_sweep 200007
    for ((count = 1, crashed = 1; crashed; count += ${EVENFS_CRASH_STRIDE:-$1})); do
        cp original attempted
        run_doomed any "$count" change_durably $((count % 255 + 1))
        assert_recovers
    done
}

# plant FILE EXTENT COPY: durably puts that extent's data in the copy, and leaves its trailer alone.
plant() {
    dd if="$1" of="$3" bs="$EXTENT" skip="$2" count=1 conv=notrunc,fsync status=none
}

# sweep_recovery STRIDE: crashes in a write, and again all through the recovery from it.
sweep_recovery() {
    local count again=1
    prepare_sweep 200007
    for ((count = 1; again; count += ${EVENFS_CRASH_STRIDE:-$1})); do
        mount_store d1
        edit 'truncate 200007' fsync
        cp original attempted
        write_unsynced 1001 300000 "$count" attempted
        crash_daemon
        cut_power
        # Whichever way the checksums went, one of the first two is torn. The third is a stray.
        plant attempted 1 d1/subfiles/W.000000001
        plant original 2 d2/subfiles/W.000000002
        plant attempted 0 d3/subfiles/W.000000009

        run_doomed any "$count" true
        again=$crashed
        assert_recovers
    done
}

# run_job JOB...: as a user would, noting whether the daemon had promised to see it through.
run_job() {
    evenfsctl "$@" --no-wait && recorded=yes && evenfsctl wait mnt
}

# crash_job CALL COUNT NODES JOB...: after the crash, the job ends with these nodes.
crash_job() {
    local nodes recorded=
    read -ra nodes <<<"$3"
    run_doomed "$1" "$2" run_job "${@:4}"
    mount_store d1
    evenfsctl wait mnt
    if ! status_is "[.nodes[].path[-1:]] == (\"$3\" / \" \" | map(.[-1:]))"; then
        [[ -z $recorded ]] || fail "the job was recorded, and did not finish"
        evenfsctl "${@:4}"
    fi
    check_layout original "${nodes[@]}"
    evenfsctl scrub --dry-run mnt
    unmount_store
}

# crash_jobs CALL COUNT: crashes an addition, a removal and two replacements, after which the store
# has its first nodes again. Sets $crashed if any of the first three got as far as that call.
crash_jobs() {
    local any=
    crash_job "$1" "$2" '1 2 3 4' add mnt d4
    any+=$crashed
    crash_job "$1" "$2" '1 2 3' remove mnt d4
    any+=$crashed
    assert_empty d4
    crash_job "$1" "$2" '1 2 3=d4' replace mnt 3 d4
    any+=$crashed
    assert_empty d3
    crash_job "$1" $(($2 * 3 / 2 + 7)) '1 2 3' replace mnt 3 d3
    assert_empty d4
    crashed=$any
}

# sweep_jobs STRIDE: crashes all through each kind of job.
sweep_jobs() {
    local stride=${EVENFS_CRASH_STRIDE:-$1} count
    prepare_sweep 500000
    for ((count = stride, crashed = 1; crashed; count += stride)); do
        crash_jobs any "$count"
    done
}
