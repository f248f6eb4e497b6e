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

# A scrub reads every copy, and a removal writes anew a fifth of what the nodes hold.
system_jobs() {
    fio_record "$1.scrub" '.read.runtime / 1000' --rw=read --bs=1m
    cold
    timed "$1.remove" copy_a_fifth
}

copy_a_fifth() {
    printf '%s\n' "${files[@]}" | xargs -P 0 -I {} \
        dd if={} of={}.new bs=1M count=$((${size_mib:?} / 5)) conv=fsync
}

system_stop() {
    rm -rf node*
}
