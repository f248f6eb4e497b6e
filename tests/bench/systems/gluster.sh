# shellcheck shell=bash
# GlusterFS replica 3 with default options: a brick on each of three hosts.

system_check() {
    need_command glusterd glusterfs-server
}

# Gives a host volumes, sockets and logs of its own, and hides those of the machine.
# shellcheck disable=SC2016
private='for directory in /run /var/lib/glusterd /var/log/glusterfs; do
    mount -t tmpfs none "$directory" || exit
done
exec "$@"'

manage() {
    nsenter --target "${managers[1]}" --mount --net --uts gluster --mode=script "$@"
}

listens() {
    [[ $(on "$1" ss -Hltn 'sport = 24007') ]]
}

peers_joined() {
    (($(manage peer status | grep -c 'Peer in Cluster (Connected)') == 2))
}

bricks_online() {
    (($(manage volume status bench --xml | grep -c '<port>[1-9]') == 3))
}

# Files created before the client has reached every brick would get fewer than three copies.
bricks_connected() {
    (($(cat mnt/.meta/graphs/active/bench-client-*/private | grep -c '^connected = 1') == 3))
}

system_start_on_hosts() {
    local n bricks=()
    managers=()
    for n in 1 2 3; do
        on "h$n" unshare --mount sh -c "$private" sh glusterd --no-daemon &
        managers[n]=$!
        bricks+=("h$n:$PWD/brick$n")
    done
    for n in 1 2 3; do await 30 listens "h$n"; done
    for n in 2 3; do await 30 manage peer probe "h$n"; done
    await 30 peers_joined
    manage volume create bench replica 3 "${bricks[@]}" force
    manage volume start bench
    await 30 bricks_online
    on h6 glusterfs --log-file="$PWD/client.log" --volfile-server=h1 --volfile-id=bench "$PWD/mnt"
    need_mounted fuse.glusterfs
    await 30 bricks_connected
    export files=(mnt/data)
}

system_stop() {
    umount mnt
}
