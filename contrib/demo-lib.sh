# shellcheck shell=bash
# What the two demos share. They set $file to the original of what they store.

file=
readonly container_advice="In a container, start it with: --device /dev/fuse --cap-add SYS_ADMIN \
--security-opt apparmor=unconfined"

# fail MESSAGE [ADVICE...]
fail() {
    printf 'demo: %s\n' "$1" >&2
    (($# == 1)) || printf '  %s\n' "${@:2}" >&2
    exit 1
}

require_fuse() {
    [[ -c /dev/fuse ]] || fail "FUSE is not usable here: there is no /dev/fuse" \
        "Load the module with: sudo modprobe fuse" "$container_advice"
    (: <>/dev/fuse) 2>/dev/null || fail "FUSE is not usable here: you may not open /dev/fuse" \
        "Run the demo as root, or give the device its usual mode: sudo chmod 666 /dev/fuse" \
        "$container_advice"
    command -v fusermount3 >/dev/null || fail "FUSE is not usable here: fusermount3 is missing" \
        "Install the package fuse3."
}

require_space() {
    local needed free
    needed=$(($1 + (32 << 20)))
    free=$(($(stat --file-system --format '%a * %S' .)))
    ((needed <= free)) || fail "the demo needs $(numfmt --to=iec-i --suffix=B "$needed") in \
${work%/*}, which has $(numfmt --to=iec-i --suffix=B "$free") free" \
        "Set TMPDIR to a directory with more room${file:+, or give a smaller file}."
}

is_mounted() {
    findmnt --nocanonicalize --mountpoint "$work/mnt" >/dev/null
}

clean_up() {
    trap '' INT TERM HUP PIPE
    if [[ ${daemon-} ]]; then
        kill "$daemon" 2>/dev/null || true
        wait "$daemon" || true
    fi
    ! is_mounted || fusermount3 -uz "$work/mnt" || true
    rm -rf --one-file-system "$work"
}

heading() {
    printf '\n== %s\n' "$*"
}

# Shows a command as a user would type it, and runs it.
show() {
    echo "\$ $*"
    "$@" || fail "'$*' failed" "$(tail daemon.log 2>/dev/null)"
}

# mount_store ARGUMENT...: the daemon stays a child of this script, so that clean_up can wait for it.
mount_store() {
    echo "\$ evenfs $* mnt"
    evenfs -f "$@" mnt 2>daemon.log &
    daemon=$!
    until is_mounted; do
        kill -0 "$daemon" 2>/dev/null || fail "cannot mount: $(<daemon.log)" \
            "If the mount was not permitted, run the demo as root." "$container_advice"
        sleep 0.05
    done
}

# Reads past the page cache, so that the bytes come from the nodes.
compare() {
    dd if=mnt/data bs=4M iflag=direct status=none | cmp - "$file" ||
        fail "the stored bytes differ from $file" "Did that file change while the demo ran?"
    echo "Compared: all $(stat --format %s "$file") bytes match the original."
}

# Enters a temporary directory, which is deleted at the end.
make_work() {
    work=$(mktemp -d -t evenfs-demo.XXXXXX) || fail "cannot make a temporary directory" \
        "Set TMPDIR to a directory that you can write to."
    work=$(realpath "$work")
    trap clean_up EXIT
    trap 'exit 130' INT
    cd "$work" || exit
}
