#!/bin/bash
# A store on other hosts mounts by fstab once, in any spelling, and with the key that it is given.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

start_hosts 3 --ipv6
create_on "${at[@]}"
mount_store "${at[1]}"
fill_store 1M
unmount_store
install_for_mount
mv key 'the key'
options="_netdev,key=$PWD/the\\040key,node=10.23.0.1:$PWD/d1"

for source in "${at[2]}" "evenfs://H2:23836/$PWD/d2/" "[fd23::3]:$PWD/d3" "h9:$PWD/d9"; do
    echo "$source $PWD/mnt fuse.evenfs $options 0 0" >fstab
    mount --all --fstab fstab
    find_daemon
    expect 0 'already mounted' mount --all --verbose --fstab fstab
    assert_equal "$(findmnt --noheadings --nofsroot --output SOURCE mnt)" "$source" "the source"
    assert_data original
    unmount_store
done

expect 1 "there is no key file $PWD/key" evenfs "${at[1]}" mnt
expect 2 "'key' needs a file" evenfs -o key= "${at[1]}" mnt
expect 2 "'key' needs a file" evenfs -o key "${at[1]}" mnt

# The daemon leaves its directory, and must still find the key when it calls again.
mount_background -o 'key=the key' "${at[1]}"
stop_server 2
poll status_is '.health == "degraded"'
serve 2 --key 'the key'
poll status_is '.health == "ok"'
unmount_store

mv 'the key' key
expect 1 'limit of 202 open files is too low' prlimit --nofile=202 evenfs "${at[1]}" mnt
launcher=(prlimit --nofile=203)
mount_store "${at[1]}"
assert_data original
unmount_store
stop_servers
