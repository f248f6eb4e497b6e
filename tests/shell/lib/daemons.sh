# shellcheck shell=bash
# shellcheck disable=SC2154 # the other files here set the variables that it shares with them
#
# Part of common.sh: starting, finding and stopping daemons. These helpers act on the mount point
# $mnt and the process $daemon. For a second mount, call them as in `mnt=other mount_store e1`, and
# keep each $daemon.

mnt=mnt
# The command that start_daemon runs the daemon under, if any.
launcher=()

# Reads the mount table, so it works on a dead mount too.
is_mounted() {
    findmnt --noheadings --nocanonicalize --mountpoint "$PWD/$mnt" >/dev/null
}

has_exited() {
    [[ -s $sandbox/exits/$daemon ]]
}

is_mounted_or_failed() {
    is_mounted || has_exited
}

# start_daemon [ARGUMENT...]: starts `evenfs -f ARGUMENT... mnt`, by default on d1, and sets
# $daemon. Its messages go to ./mnt.log, where they replace the last daemon's. It is not a child of
# the shell, so a bare `wait` does not wait for it.
start_daemon() {
    [[ ! -e $mnt.log ]] || cat "$mnt.log" >>"$sandbox/earlier.log"
    rm -f "$mnt.log"
    daemon=$(
        starter=$BASHPID
        {
            # While the starter lives it would take the exit status, in place of the reaper.
            poll not test -e "/proc/$starter"
            exec "${launcher[@]}" evenfs -f "${@:-d1}" "$mnt"
        } </dev/null >>"$mnt.log" 2>&1 &
        echo $!
    )
}

# mount_store [ARGUMENT...]: start_daemon, and wait until the mount answers.
mount_store() {
    start_daemon "${@:-d1}"
    poll is_mounted_or_failed
    is_mounted || fail "evenfs did not mount"
    stat "$mnt" >/dev/null
}

# Prints the ids of this test's daemons, oldest first.
list_daemons() {
    { grep -slx evenfs /proc/[0-9]*/comm || true; } | cut -d/ -f3 | sort -n
}

# Sets $daemon to the one that started last, such as by mount(8).
find_daemon() {
    daemon=$(list_daemons | tail -n 1)
    [[ $daemon ]] || fail "no daemon is running"
}

# mount_background [ARGUMENT...]: mounts as users do, with a daemon that detaches.
mount_background() {
    evenfs "${@:-d1}" "$mnt"
    find_daemon
}

# wait_daemon [STATUS]: the daemon ends, with status 0 or the one given.
wait_daemon() {
    poll has_exited
    assert_equal "$(<"$sandbox/exits/$daemon")" "${1:-0}" "the daemon's exit status"
}

# unmount_store [STATUS]
unmount_store() {
    umount "$mnt"
    wait_daemon "${1:-0}"
}

# remount_store [ARGUMENT...]
remount_store() {
    unmount_store 0
    mount_store "${@:-d1}"
}

# Kills the daemon without warning, and takes the dead mount away.
crash_daemon() {
    kill -KILL "$daemon"
    wait_daemon 137
    ! is_mounted || umount --lazy --no-canonicalize "$PWD/$mnt"
}

# holds_open DIR: whether the daemon has that directory open, or anything under it.
holds_open() {
    [[ $(find "/proc/$daemon/fd" -lname "$1" -o -lname "$1/*" 2>/dev/null) ]]
}

# has_logged PATTERN: whether a line of the daemon's log matches. The log lags, so poll for it.
has_logged() {
    grep -aEq -- "$1" "$mnt.log"
}
