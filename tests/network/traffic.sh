#!/bin/bash
# The data of a job, a repair and a catch-up goes from node to node, and not through the mount.
# That of a long write leaves the mount once.
# shellcheck source=tests/network/survive-lib.sh
source "$(dirname "$0")/survive-lib.sh"

start_five
timeout=30

# avoids_mounting_host COMMAND...: the nodes send at least 2 MiB, and h6 sees under a fifth of that.
avoids_mounting_host() {
    local sent=$((-$(sent_bytes h{1..5}))) seen=$((-$(sent_bytes h6) - $(received_bytes h6)))
    "$@"
    poll is_at_rest
    sent=$((sent + $(sent_bytes h{1..5})))
    seen=$((seen + $(sent_bytes h6) + $(received_bytes h6)))
    echo "$*: the nodes sent $sent bytes, and the mounting host saw $seen"
    ((sent > 2 * MiB && seen < sent / 5)) || fail "the data went through the mounting host"
}

return_to_store() {
    serve 2
    await_log 'h2:.* is back'
}

founders=5 replicas=3 extent_size=$((512 * KiB))
evenfsctl create -r 3 --extent-size 512K "${at[@]}"
mount_on h6 "${at[1]}"
sent=$(sent_bytes h6)
fill_store 12M
sent=$(($(sent_bytes h6) - sent))
((sent < 18 * MiB)) || fail "the mounting host sent $sent bytes for a write of 12 MiB"

stop_server 2
await_log 'h2:.* is missing'
write_at 0 $((12 * MiB)) 2 original mnt/data
avoids_mounting_host return_to_store
check_layout original

for copy in d3/subfiles/*; do
    xfs_io -c "pwrite -q -S 0 0 $extent_size" -c fsync "$copy"
done
avoids_mounting_host expect 3 '' evenfsctl scrub mnt
check_layout original

avoids_mounting_host evenfsctl remove mnt 5
check_layout original 1 2 3 4
avoids_mounting_host evenfsctl replace mnt 4 "${at[5]}"
check_layout original 1 2 3 4=d5
avoids_mounting_host evenfsctl add mnt "${at[4]}"
assert_data original
unmount_store
stop_servers
