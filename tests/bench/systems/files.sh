# shellcheck shell=bash
# Three plain files written in parallel: what three copies cost with nothing in between.

system_check() {
    # Reading three files at once would compare with nothing.
    steps=$(grep -ow fsync <<<"$steps" || true)
}

system_start() {
    mkdir node{1..3}
    export files=(node{1..3}/data)
}

system_stop() {
    :
}
