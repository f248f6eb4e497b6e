# shellcheck shell=bash
# shellcheck disable=SC2154 # the other files here set the variables that it shares with them
#
# Part of faults.sh: changing the file in the background while a command runs.

# scribble SEED START LENGTH: one batch of small, unaligned writes and punches within that range.
scribble() {
    local steps=() i offset
    RANDOM=$1
    for ((i = 0; i < 12; i++)); do
        offset=$(($2 + (RANDOM << 15 | RANDOM) % ($3 - 80000)))
        case $((i % 4)) in
        0 | 1) steps+=("pwrite -q -S $((RANDOM % 256)) $offset $((1 + RANDOM % 9))") ;;
        2) steps+=("pwrite -q -b 1M -S $((RANDOM % 256)) $offset $((1 + RANDOM * 2))") ;;
        3) steps+=("fpunch $offset $((1 + RANDOM % 20000))") ;;
        esac
    done
    edit "${steps[@]}"
}

# cut_and_extend SEED START: cuts the file a little way past START, and writes beyond its end.
cut_and_extend() {
    RANDOM=$1
    edit "truncate $(($2 + RANDOM * 4))" \
        "pwrite -q -S $((RANDOM % 256)) $(($2 + 140000 + RANDOM * 8)) $((1 + RANDOM))" \
        "pwrite -q -S $((RANDOM % 256)) $(($2 + RANDOM * 4)) 3"
}

# repeat_until_stopped SEED COMMAND ARGUMENT...
repeat_until_stopped() {
    local seed=$1
    until [[ -e stop ]]; do
        "$2" $((seed++)) "${@:3}"
    done
}

# creep_through JOB...: runs it round by round, so that much else can happen meanwhile.
creep_through() {
    start_held "$@"
    creep_until status_is '.job == null'
    assert_status '.last_job.outcome == "done"'
}

# race COMMAND...: while it runs, two writers scribble over the first 3 MiB of the file, a third
# truncates and extends what follows, and ./original is kept the same.
race() {
    local writer writers=() seed=$((++races * 100000))
    rm -f stop
    repeat_until_stopped "$seed" scribble 0 $((3 * MiB / 2)) &
    writers+=($!)
    repeat_until_stopped $((seed + 30000)) scribble $((3 * MiB / 2)) $((3 * MiB / 2)) &
    writers+=($!)
    repeat_until_stopped $((seed + 60000)) cut_and_extend $((3 * MiB)) &
    writers+=($!)
    "$@"
    touch stop
    for writer in "${writers[@]}"; do
        wait "$writer" || fail "a writer failed"
    done
    sync mnt/data
}
races=0
