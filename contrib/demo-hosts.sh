#!/usr/bin/env bash
# Five hosts on a shared link, made of namespaces. './bootstrap demo --hosts' builds and runs this.
set -euo pipefail
script=$(realpath "$0")
# shellcheck source=contrib/demo-lib.sh
source "${script%/*}/demo-lib.sh"
testbed=${script%/*}/../tests/network/testbed
# shellcheck source=tests/network/testbed
source "$testbed"

readonly size=$((96 << 20)) rate=200 timeout=5
readonly hosts=(h1 h2 h3 h4 h5)

# The testbed ends whatever was started inside it, so only the directory is left to clean up.
if [[ ${1-} != --inside ]]; then
    require_fuse
    unshare --net --mount --pid --fork --mount-proc true 2>/dev/null ||
        fail "the hosts are made of namespaces, which cannot be made here" "Run the demo as root." \
            "$container_advice"
    make_work
    require_space $((5 * size))
    bash "$testbed" --hosts 5 --shape shared --rate $rate --seconds 600 \
        on h1 bash "$script" --inside
    exit
fi

# The nodes do share a disk here, and need not say so each time.
evenfsctl() {
    if [[ $1 == create || $1 == add ]]; then
        command evenfsctl "$@" 2>&1 | sed --unbuffered '/ share a device/d'
    else
        command evenfsctl "$@"
    fi
}

# measure NAME COMMAND...: shows it, and adds a row to ./results.
measure() {
    local before start end
    before=$(sent_bytes "${hosts[@]}")
    start=${EPOCHREALTIME/[.,]/}
    show "${@:2}"
    end=${EPOCHREALTIME/[.,]/}
    echo "$1 $((end - start)) $(($(sent_bytes "${hosts[@]}") - before))" >>results
}

print_results() {
    awk 'BEGIN { printf "%-14s %9s %14s\n", "", "time", "on the wire" }
         { printf "%-14s %7.2f s %10.1f MiB\n", $1, $2 / 1e6, $3 / 2^20; time[NR] = $2; sent[NR] = $3 }
         END { printf "%-14s %9.2f %14.2f\n", "coded / plain", time[1] / time[2], sent[1] / sent[2] }' \
        results
}

work=$PWD
file=$work/original
head -c $size /dev/urandom >"$file"
# This /run is the testbed's own, and gives the nodes short names.
mkdir nodes mnt
mount --mkdir --bind nodes /run/demo
export EVENFS_KEY_FILE=/run/demo/key

heading "Five hosts share one link of $rate Mbit/s, and this is h1"
show evenfsctl keygen
nodes=()
for host in "${hosts[@]}"; do
    mkdir "/run/demo/d${host#h}"
    show on "$host" evenfs-node "/run/demo/d${host#h}"
    nodes+=("$host:/run/demo/d${host#h}")
done
show evenfsctl create -r 3 --size $size "${nodes[@]}"
mount_store -o timeout=$timeout "${nodes[0]}"
show cp original mnt/data
compare

heading "Remove a node, coded: each multicast is an XOR that serves two hosts"
measure coded evenfsctl remove mnt "${nodes[4]}"

heading "Put it back, and remove it again, plain"
show evenfsctl add mnt "${nodes[4]}"
measure plain evenfsctl remove --uncoded mnt "${nodes[4]}"
compare

heading "The two removals, by the clock and by the interfaces' counters"
print_results

heading "Cut a host off: the first write waits $timeout s for it, and then the file goes on"
show cut_off h3
head -c 8M /dev/urandom | dd of=original conv=notrunc status=none
show dd if=original of=mnt/data bs=1M count=8 conv=notrunc,fsync status=none
compare
echo '$ evenfsctl status mnt'
evenfsctl status mnt || (($? == 3)) || fail "the store should be no worse than degraded"

heading "Reconnect it: it is sent what it missed"
show heal
show evenfsctl wait mnt
show evenfsctl scrub mnt
compare
umount mnt
wait "$daemon"

heading "Done: the bytes were the same after every step"
