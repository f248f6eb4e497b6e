# shellcheck shell=bash
#
# common.sh, and ways to break things: copies, nodes, disks, the daemon and the power.
#
# The environment may set:
#     EVENFS_CRASH_STRIDE    how many calls lie between two crash points; 1 tries them all

[[ -z ${EVENFS_CRASH_STRIDE-} ]] || time_limit=3600

# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

requires xfs_io

# shellcheck disable=SC2034 # for the tests
readonly BLOCK=4096 EXTENT=$((64 * KiB))

# Verdicts

# mount_fails PATTERN ARGUMENT...: the mount is refused with that message, and changes no node.
mount_fails() {
    refuses 1 "$1" timeout 20 evenfs -f "${@:2}" mnt
    not is_mounted
}

# node_is SEAT STATE
node_is() {
    status_is "any(.nodes[]; .seat == $1 and .state == \"$2\")"
}

is_healthy() {
    status_is '.health == "ok" and .job == null'
}

# assert_whole [NODE...]: once no job is open, every copy equals ./original and verifies, and the
# nodes, given as for check_layout, hold nothing else. Nothing reads the file before its copies are
# compared, since a read repairs.
# shellcheck disable=SC2120 # the nodes are optional
assert_whole() {
    poll is_healthy
    check_layout original "$@"
    expect 0 '' evenfsctl scrub --dry-run mnt
    assert_data original
}

# assert_empty DIR
assert_empty() {
    assert_equal "$(find "$1" -mindepth 1 -not -name lost+found)" "" "what $1 holds"
}

# assert_logged COUNT PATTERN: so many lines of the log match, and so many of status's events.
assert_logged() {
    (($1 == 0)) || poll has_logged_often "$@"
    assert_equal "$(grep -aEc -- "$2" mnt.log || true)" "$1" "the number of lines with /$2/"
    assert_status "[.events[].text | select(test(\"$2\"))] | length == $1"
}

has_logged_often() {
    (($(grep -aEc -- "$2" mnt.log || true) >= $1))
}

# assert_unreadable OFFSET: that block gives EIO.
assert_unreadable() {
    expect 1 'Input/output error' dd if=mnt/data of=/dev/null bs=$BLOCK skip="$1" count=1 \
        iflag=direct,skip_bytes
}

# assert_range OFFSET LENGTH: these whole blocks read as in ./original.
assert_range() {
    cmp -n "$2" -i "$1:0" original \
        <(dd if=mnt/data bs=$BLOCK skip="$1" count="$2" iflag=direct,skip_bytes,count_bytes \
            status=none) || fail "the $2 bytes at $1 are wrong"
}

# assert_never_wrong: each block reads as in ./original, or gives EIO. Sets $refused to how many do.
assert_never_wrong() {
    local blocks=$(($(stat -c %s original) / BLOCK)) wrong
    dd if=mnt/data of=salvaged bs=$BLOCK count="$blocks" iflag=direct conv=noerror,sync \
        status=noxfer 2>salvaged.errors || true
    refused=$(grep -c 'Input/output error' salvaged.errors || true)
    # dd puts zeros in the place of those.
    wrong=$({ cmp -l original salvaged || true; } |
        awk '{ seen[int(($1 - 1) / 4096)] } END { for (block in seen) n++; print n + 0 }')
    assert_equal "$wrong" "$refused" "the number of blocks that differ"
}

# adopt_old_or_new: after a write that may be lost, the file is between ./original and ./attempted.
# Makes ./original the outcome.
adopt_old_or_new() {
    dd if=mnt/data of=outcome bs=1M iflag=direct status=none
    assert_old_or_new original attempted outcome
    mv outcome original
}

# Copies

# find_copies EXTENT: sets $copies to its backing files, in order of their directories.
find_copies() {
    copies=(d*/subfiles/W*."$(printf %09d "$1")")
    [[ -e ${copies[0]} ]] || fail "extent $1 has no copy"
}

# extents_on DIR: prints the numbers of the extents that the node holds, in order.
extents_on() {
    find "$1/subfiles" -type f | sed -E 's/.*\.0*([0-9])/\1/' | sort -n
}

# extents_on_both DIR DIR
extents_on_both() {
    sort -n <(extents_on "$1") <(extents_on "$2") | uniq -d
}

# extent_on_both DIR DIR: prints the first that they share.
extent_on_both() {
    extents_on_both "$@" | sed -n 1p | grep .
}

# copy_on DIR EXTENT: prints its backing file, and fails if the node has none.
copy_on() {
    compgen -G "$1/subfiles/W*.$(printf %09d "$2")"
}

# spoil_shared DIR OTHER COMMAND...: runs it on each of DIR's copies that OTHER holds too.
spoil_shared() {
    local extent
    for extent in $(extents_on_both "$1" "$2"); do
        "${@:3}" "$(copy_on "$1" "$extent")"
    done
}

# flip OFFSET FILE...: inverts one bit of each.
flip() {
    local offset=$1 file byte
    for file in "${@:2}"; do
        byte=$(od -An -tu1 -j "$offset" -N1 "$file")
        xfs_io -c "pwrite -q -S $((byte ^ 1)) $offset 1" "$file"
    done
}

# shellcheck disable=SC2034 # for the tests
readonly damages=(flipped cut zeroed deleted swapped)

# damage HOW COPY: in one of those ways, each of which spoils at least its second block.
damage() {
    local other
    case $1 in
    flipped) flip 5000 "$2" ;;
    cut) truncate -s 5000 "$2" ;;
    zeroed) xfs_io -c "pwrite -q -S 0 0 $(stat -c %s "$2")" "$2" ;;
    deleted) rm "$2" ;;
    swapped)
        other=$(find "${2%/*}" -type f -not -samefile "$2" | sort -t. -k2 | tail -n 1)
        cp "$other" "$2"
        ;;
    *) fail "no such damage: $1" ;;
    esac
}

# copy_is_right COPY: whether its data is that of ./original.
copy_is_right() {
    cmp -s -n $EXTENT -i $((10#${1##*.} * EXTENT)):0 original "$1"
}

# Repairs whatever is left to repair, and finds nothing lost.
scrub_leftovers() {
    evenfsctl scrub mnt || (($? == 3))
}

# fail_reads once|always PATTERN: reads of "PATH OFFSET" that match give EIO. It needs `meddle`.
fail_reads() {
    ln -s "$2" "$(mktemp -u "$sandbox/meddler/errors/$1.XXXXXX")"
}

assert_errors_were_met() {
    assert_equal "$(find "$sandbox/meddler/errors" -name 'once.*')" "" "the errors left over"
}

mend_reads() {
    rm -f "$sandbox"/meddler/errors/*
}

# hold_calls PATTERN: calls that match, as "CALL PATH OFFSET", hang. It needs `meddle`.
hold_calls() {
    ln -s "$1" "$(mktemp -u "$sandbox/meddler/holds/XXXXXX")"
}

# are_held COUNT: whether at least so many calls hang.
are_held() {
    (($(find "$sandbox/meddler/held" -type f | wc -l) >= $1))
}

# Lets them go on, and holds no more.
release_calls() {
    rm "$sandbox"/meddler/holds/*
    poll not are_held 1
}

# Nodes

# take_away DIR...: each vanishes, and waits under ./away.
take_away() {
    mkdir -p away
    mv "$@" away
}

# bring_back DIR...
bring_back() {
    mv "${@/#/away/}" .
}

# Disks

# small_disk DIR SIZE: makes DIR an empty filesystem of that size, in memory.
small_disk() {
    mkdir -p "$1"
    mount -t tmpfs -o "size=$2,mode=755" tmpfs "$1"
}

# fill_disk DIR: leaves no room on the filesystem, until DIR/ballast is deleted.
fill_disk() {
    expect 1 'No space left' dd if=/dev/zero of="$1/ballast" bs=$BLOCK
}

declare -A devices

# real_disk DIR [SIZE]: makes DIR an empty ext4 on a loop device, of 16M unless a size is given.
real_disk() {
    requires mkfs.ext4
    [[ -d images ]] || small_disk images 256M
    mkdir -p "$1"
    mkfs.ext4 -q -b $BLOCK -m 0 -e remount-ro -E lazy_itable_init=0 "images/$1" "${2:-16M}"
    devices[$1]=$(attach_loop "images/$1") || skip "no loop device is free"
    mount "${devices[$1]}" "$1"
}

# other_disk DIR TYPE: as real_disk, with xfs or btrfs, which need more room.
other_disk() {
    requires "mkfs.$2"
    [[ -d images ]] || small_disk images 256M
    mkdir -p "$1"
    truncate -s 320M "images/$1"
    "mkfs.$2" -q "images/$1"
    devices[$1]=$(attach_loop "images/$1") || skip "no loop device is free"
    mount "${devices[$1]}" "$1"
}

# flaky_disk DIR: as real_disk, for refuse_writes. It has no journal, whose failure would be final.
flaky_disk() {
    requires chattr mkfs.ext4
    [[ -d media ]] || real_disk media 128M
    mkdir -p "$1"
    mkfs.ext4 -q -b $BLOCK -m 0 -O ^has_journal -e continue -E lazy_itable_init=0 "media/$1" 16M
    devices[$1]=$(attach_loop "media/$1") || skip "no loop device is free"
    mount "${devices[$1]}" "$1"
}

# refuse_writes DIR...: these disks fail every write to the medium, until accept_writes. Linux then
# keeps the new bytes in its cache, and takes them for clean.
refuse_writes() {
    sync --file-system "$@"
    chattr +i "${@/#/media/}"
}

accept_writes() {
    chattr -i "${@/#/media/}"
}

# fail_writeback COPY...: Linux writes each back by itself, as it may at any time, and is refused.
fail_writeback() {
    local copy
    for copy; do
        { xfs_io -r -c 'sync_range -w 0 0' -c 'sync_range -a 0 0' "$copy" 2>&1 || true; } |
            grep 'Input/output error' || fail "the writeback of $copy did not fail"
    done
}

# write_and_fall_back DIR SEED EXTENT...: overwrites the first block of each through the descriptor
# "writer". That flaky disk refuses them, and Linux forgets them there. Ticks must be held.
write_and_fall_back() {
    local extent
    # This puts the region in flight, so that the next writes need no record of their own.
    write_at $((9 * EXTENT)) $BLOCK "$2" original mnt/data
    refuse_writes "$1"
    for extent in "${@:3}"; do
        write_through writer $((extent * EXTENT)) $BLOCK "$2" original
        fail_writeback "$(copy_on "$1" "$extent")"
    done
    accept_writes "$1"
    for extent in "${@:3}"; do
        poll has_fallen_back "$(copy_on "$1" "$extent")"
    done
}

has_fallen_back() {
    xfs_io -r -c 'fadvise -d 0 1m' "$1"
    not copy_is_right "$1"
}

# break_disk DIR: what was not synced is gone, and every call fails from now on.
break_disk() {
    xfs_io -x -c shutdown "$1"
}

# replug_disk DIR: waits until nothing uses the disk, and mounts it afresh.
replug_disk() {
    poll umount --quiet "$1"
    mount "${devices[$1]}" "$1"
}

# Every real disk loses what was not synced. No daemon may be running.
cut_power() {
    local disk
    for disk in "${!devices[@]}"; do
        break_disk "$disk"
        replug_disk "$disk"
    done
}

# lose_write OFFSET SEED ANSWER DIR...: overwrites a block through the descriptor "writer", and has
# these flaky disks refuse it at the fsync that follows, which must answer so.
lose_write() {
    # This puts the region in flight, so that the next write needs no record of its own.
    dd if=original of=mnt/data bs=$BLOCK count=1 conv=notrunc status=none
    refuse_writes "${@:4}"
    make_data attempt $BLOCK "$2"
    tell writer 'ok|Input/output error' write "$1" attempt
    tell writer "$3" fsync
}

# Crashes. On real disks each one is a power cut too.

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

# Prints a line for each sector.
sectors() {
    od -An -v -tx8 -w512 "$1"
}

# assert_old_or_new OLD NEW FILE: FILE has one's size or a size between, and each of its sectors is
# as in the one or the other. A truncation has happened wholly or not at all.
assert_old_or_new() {
    local old new size
    ! cmp -s "$1" "$3" && ! cmp -s "$2" "$3" || return 0
    read -r old new size < <(stat -c %s "$@" | paste -s)
    ((old <= new)) || fail "a truncation is half done"
    ((old <= size && size <= new)) || fail "the size is $size, not from $old to $new"
    truncate -s "$size" "$1" "$2"
    paste <(sectors "$1") <(sectors "$2") <(sectors "$3") |
        awk -F '\t' '$3 != $1 && $3 != $2 { print "sector " NR - 1; bad = 1 } END { exit bad }' ||
        fail "those sectors are neither old nor new"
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
    dd if="$1" of="$3" bs=$EXTENT skip="$2" count=1 conv=notrunc,fsync status=none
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

# crash_jobs CALL COUNT: in an addition, a removal and two replacements, which leave the nodes that
# there were. Sets $crashed if any of them got that far.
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

# Races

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

# wag SEED START: cuts the file a little way past START, and writes beyond its end.
wag() {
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
    repeat_until_stopped $((seed + 60000)) wag $((3 * MiB)) &
    writers+=($!)
    "$@"
    touch stop
    for writer in "${writers[@]}"; do
        wait "$writer" || fail "a writer failed"
    done
    sync mnt/data
}
races=0
