# shellcheck shell=bash
#
# For the tests of the commands on several hosts. They source this in place of lib.sh. By convention
# hN serves dN, whose address is ${at[N]}, and logs to hN.log. All have the key ./key.

# shellcheck source=tests/network/lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/lib.sh"

at=()
servers=()
server_launcher=()

# make_key FILE [SEED]
make_key() {
    (umask 077 && noise "${2:-1}" 32 | od -An -v -tx1 | tr -d ' \n' >"$1" && echo >>"$1")
}

# serve N [ARGUMENT...]: starts `evenfs-node -f ARGUMENT... dN` on hN, and waits until it listens.
serve() {
    mkdir -p "d$1"
    [[ ! -e h$1.log ]] || cat "h$1.log" >>"$sandbox/earlier.log"
    : >"h$1.log"
    on "h$1" "${server_launcher[@]}" evenfs-node -f "${@:2}" "d$1" 2>>"h$1.log" &
    servers[$1]=$!
    # shellcheck disable=SC2034 # for the tests
    at[$1]=h$1:$PWD/d$1
    poll grep -q serving "h$1.log"
}

# serve_meddled N [ARGUMENT...]: the same, with the meddler in it.
serve_meddled() {
    meddle
    local server_launcher=("${launcher[@]}")
    serve "$@"
}

# stop_server N: it ends cleanly.
stop_server() {
    kill -TERM "${servers[$1]}"
    wait "${servers[$1]}" || fail "the server on h$1 exited with $?"
    unset "servers[$1]"
}

stop_servers() {
    local n
    for n in "${!servers[@]}"; do
        stop_server "$n"
    done
}

# start_hosts COUNT [OPTION...]: a network, with a server on each host.
start_hosts() {
    local n
    start_network --hosts "$@"
    for ((n = 1; n <= $1; n++)); do
        serve "$n"
    done
}

# create_on NODE...: as create_store, with three copies and 64K extents.
create_on() {
    founders=$# replicas=3 extent_size=$((64 * KiB))
    evenfsctl create -r 3 --extent-size 64K "$@"
}

# is_readable MIB: whether the block there can be read through descriptor 3, which is open already,
# since an open could drop the kernel's cache by itself.
is_readable() {
    perl -e 'sysseek(STDIN, shift() << 20, 0); exit(sysread(STDIN, $_, 4096) != 4096)' "$1" <&3
}

# elsewhere COMMAND...: runs it on h1, in a namespace that does not have the mount.
elsewhere() {
    # shellcheck disable=SC2016 # for the inner shell
    on h1 unshare --mount sh -c 'umount --lazy mnt && exec "$@"' - "$@"
}

mkdir mnt
make_key key
export EVENFS_KEY_FILE=$PWD/key
