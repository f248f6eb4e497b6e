# shellcheck shell=bash
# GlusterFS replica 3 on six bricks, sharded so that one file spreads over them. Bricks come and
# go three at a time.

# Gluster refuses 127.0.0.1 for a brick. This address exists only in the trial's network namespace.
address=192.0.2.1

system_check() {
    need_command glusterd glusterfs-server
}

# Hides the machine's own volumes, sockets and name service from the daemons.
isolate() {
    local directory
    ip link set lo up
    ip address add "$address/32" dev lo
    hostname bench
    printf '%s\n' '127.0.0.1 localhost' "$address bench" >hosts
    printf '%s: files\n' passwd group hosts >nsswitch.conf
    mount --bind hosts /etc/hosts
    mount --bind nsswitch.conf /etc/nsswitch.conf
    for directory in /run /var/lib/glusterd /var/log/glusterfs; do
        mount -t tmpfs none "$directory"
    done
}

volume() {
    gluster --mode=script volume "$1" bench "${@:2}"
}

bricks_online() {
    [[ $(volume status --xml | grep -c '<port>[1-9]') == "$1" ]]
}

# Files created before the client has reached every brick would get fewer than three copies.
bricks_connected() {
    (($(cat mnt/.meta/graphs/active/bench-client-*/private | grep -c '^connected = 1') == $1))
}

system_start() {
    isolate
    glusterd
    await 30 gluster --mode=script volume list
    volume create replica 3 "$address:$PWD"/brick{1..6} force
    volume set features.shard on
    volume start
    await 30 bricks_online 6
    glusterfs --volfile-server="$address" --volfile-id=bench "$PWD/mnt"
    need_mounted fuse.glusterfs
    await 30 bricks_connected 6
    export files=(mnt/data)
}

# migrate COMMAND [BRICK]...: starts a migration, and returns once it has moved everything.
migrate() {
    local status
    volume "$@" start
    while status=$(volume "$@" status --xml) && [[ $status != *'>completed<'* ]]; do
        [[ $status != *'>failed<'* ]] || fail "its $1 failed"
        sleep 0.2
    done
    [[ $status == *'>completed<'* && $status != *'<failures>'[1-9]* ]] || fail "its $1 failed"
}

system_remove() {
    local leaving=("$address:$PWD"/brick{4..6}) before
    before=$(disk_mib brick{1..3})
    cold
    timed remove migrate remove-brick "${leaving[@]}"
    record remove.moved "$(calculate "$(disk_mib brick{1..3}) - $before")"
    volume remove-brick "${leaving[@]}" commit
}

add_and_rebalance() {
    volume add-brick "$address:$PWD"/brick{7..9} force
    migrate rebalance
}

system_add() {
    cold
    timed add add_and_rebalance
    record add.moved "$(disk_mib brick{7..9})"
}

system_stop() {
    umount mnt
}
