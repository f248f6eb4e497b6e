# shellcheck shell=bash
#
# The end of common.sh: runs the test again inside its sandbox, and judges what it leaves behind.
#
#     $sandbox/work/       the test's directory
#     $sandbox/exits/      the exit status of each daemon, by process id
#     $sandbox/loops/      each loop device's sequence number, which changes when it is reused
#     $sandbox/frozen/     a file for each loop device whose filesystem is frozen
#     $sandbox/reports/    what the sanitizers found

can_mount() {
    ((EUID == 0)) && (: <>/dev/fuse) 2>/dev/null &&
        unshare --mount --pid --fork --mount-proc true 2>/dev/null
}

make_sandbox() {
    sandbox=$(realpath "$(mktemp -d "${TMPDIR:-/tmp}/evenfs-test.XXXXXX")")
    mkdir "$sandbox"/{work,exits,loops,frozen,reports}
    chmod 755 "$sandbox" "$sandbox/work"
    chmod 1777 "$sandbox/reports"

    local common=abort_on_error=1:log_path=$sandbox/reports/report
    export ASAN_OPTIONS=${ASAN_OPTIONS-}:$common TSAN_OPTIONS=${TSAN_OPTIONS-}:$common
    export UBSAN_OPTIONS=${UBSAN_OPTIONS-}:$common:halt_on_error=1:print_stacktrace=1
}

# A process that waits for a frozen filesystem cannot be killed, and would outlive the test. The
# test's mount of it may be gone, so this mounts it again to thaw it.
thaw_filesystems() {
    local device
    for device in "$sandbox"/frozen/*; do
        [[ -e $device ]] || continue
        # shellcheck disable=SC2016 # for the inner shell
        unshare --mount sh -c 'mount "$0" "$1" && fsfreeze --unfreeze "$1"' "/dev/${device##*/}" \
            "$sandbox/frozen" || true
        rm "$device"
    done
}

remove_sandbox() {
    local device
    thaw_filesystems
    for device in "$sandbox"/loops/*; do
        if [[ $(<"$device") == $(<"/sys/block/${device##*/}/diskseq") ]]; then
            losetup --detach "/dev/${device##*/}" || true
        fi
    done
    if [[ ${EVENFS_KEEP-} ]]; then
        echo "kept $sandbox/work" >&2
    else
        rm -rf --one-file-system "$sandbox"
    fi
}

# Succeeds, with the evidence, if a sanitizer reported or a daemon died of ILL, ABRT, BUS, FPE or
# SEGV.
found_crash() {
    local reports=("$sandbox"/reports/*)
    ((${#reports[@]} == 0)) || cat "${reports[@]}"
    grep -rxE '132|134|135|136|139' "$sandbox/exits" || ((${#reports[@]}))
}

run_in_sandbox() {
    local namespaces=(unshare --mount --pid --kill-child --mount-proc) status=0
    if [[ ${unprivileged-} ]]; then
        namespaces=()
    elif ! can_mount; then
        skip "this test needs root, namespaces and /dev/fuse"
    fi

    shopt -s nullglob
    make_sandbox
    trap remove_sandbox EXIT
    EVENFS_SANDBOX=$sandbox timeout --foreground --verbose --signal KILL "${time_limit:-120}" \
        "${namespaces[@]}" reaper "$sandbox/exits" bash "$0" </dev/null || status=$?
    if found_crash; then
        echo "FAIL: a program crashed, or a sanitizer reported" >&2
        status=1
    fi
    if ((status != 0 && status != 77)); then
        tail -v -n 40 /dev/null "$sandbox"/*.log "$sandbox"/work/*.log | tail -n +2 >&2
    fi
    exit "$status"
}

# Daemons that are still running get to finish, so that their shutdown is checked too.
stop_daemons() {
    local id
    for id in $(list_daemons); do
        if kill -TERM "$id" 2>/dev/null; then
            poll not test -e "/proc/$id"
        fi
    done
}

# A daemon that is killed while it waits in the kernel for its own mount would never end.
abort_mounts() {
    local target
    while read -r target; do
        [[ $target != "$sandbox"/* ]] ||
            umount --internal-only --no-canonicalize --force --lazy "$target" || true
    done < <(findmnt --list --noheadings --types fuse.evenfs --output TARGET)
}

leave_sandbox() {
    local status=$?
    thaw_filesystems
    ((status == 0)) || abort_mounts
    ((status != 0)) || [[ ${unprivileged-} ]] || stop_daemons
}

# The tests use these two variables as well.
source_tree=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../../..")
build_tree=$(realpath "${abs_top_builddir:-$source_tree}")

if [[ -z ${EVENFS_SANDBOX-} ]]; then
    export PATH=$build_tree:$build_tree/tests/shell/programs:$PATH:/usr/sbin:/sbin
    [[ -x $build_tree/tests/shell/programs/reaper ]] || fail "run 'make check TESTS=' first"
    requires jq
    run_in_sandbox
fi

sandbox=$EVENFS_SANDBOX
unset EVENFS_SANDBOX
cd "$sandbox/work" || exit
umask 022
# Keep the tests out of the machine's log.
[[ ${unprivileged-} || ! -e /dev/log ]] || mount --bind /dev/null /dev/log
set -o errtrace
trap 'echo "FAIL: ${BASH_SOURCE[0]##*/}:$LINENO: status $? from: $BASH_COMMAND" >&2' ERR
trap leave_sandbox EXIT
