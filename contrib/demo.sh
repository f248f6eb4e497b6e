#!/usr/bin/env bash
# demo.sh [FILE]: the paper's example on a real mount. './bootstrap demo' builds and runs this.
set -euo pipefail

readonly default_bytes=$((120 << 20))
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
        "Set TMPDIR to a directory with more room, or give a smaller file."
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

# The daemon stays a child of this script, so that clean_up can wait for it.
mount_store() {
    echo "\$ evenfs d1 mnt"
    evenfs -f d1 mnt 2>daemon.log &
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
    echo "Compared: all $size bytes match the original."
}

require_fuse
file=
(($# == 0)) || file=$(realpath -- "$1")
work=$(mktemp -d -t evenfs-demo.XXXXXX) || fail "cannot make a temporary directory" \
    "Set TMPDIR to a directory that you can write to."
work=$(realpath "$work")
trap clean_up EXIT
trap 'exit 130' INT
cd "$work"

# Three copies, and at the height of a job up to 0.6 of a fourth.
if [[ $file ]]; then
    require_space $((4 * $(stat --format '%b * %B' "$file")))
else
    require_space $((5 * default_bytes))
    file=$work/original
    head -c "$default_bytes" /dev/urandom >"$file"
fi
size=$(stat --format %s "$file")

heading "Keep three copies on five nodes"
mkdir d1 d2 d3 d4 d5 d6 mnt
show evenfsctl create -r 3 --size "$size" d1 d2 d3 d4 d5
mount_store
show cp "$file" mnt/data
show sync mnt/data
compare
show evenfsctl status mnt

heading "Remove a node: each broadcast is an XOR that serves two receivers"
show evenfsctl remove mnt d5
compare
show evenfsctl status mnt

heading "Add a node: only its own share moves"
show evenfsctl add mnt d6
compare
show evenfsctl status mnt

heading "Done: the bytes were the same after every step"
