# shellcheck shell=bash
# libfuse's passthrough_ll example: what FUSE costs with one copy and no checksums.

example=/usr/share/doc/libfuse3-dev/examples/passthrough_ll.c

system_check() {
    [[ -r $example ]] || skip "passthrough_ll.c is not installed (Debian's libfuse3-dev)"
}

system_start() {
    local flags
    read -ra flags < <(pkg-config --cflags --libs fuse3)
    cc -O2 -o passthrough_ll "$example" "${flags[@]}"
    mkdir source
    ./passthrough_ll -o source="$PWD/source" mnt
    need_mounted fuse
    export files=(mnt/data)
}

system_stop() {
    umount mnt
}
