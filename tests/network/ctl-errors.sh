#!/bin/bash
# Each way in which a node on another host is out of reach is named, by create, add and a mount.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

requires openssl
start_hosts 4
touch d4/notes
expect 1 "not empty: it holds 'notes'" evenfsctl create "${at[1]}" "${at[4]}"
rm d4/notes
mkdir d1/.snapshots d2/.Trash-1000
create_on "${at[@]:1:3}"
rmdir d1/.snapshots d2/.Trash-1000
mkdir second e1
make_key other 2
cp key public
chmod 644 public
mount_store -o timeout=1 "${at[1]}"

# is_named PATTERN ADDRESS [KEY]
is_named() {
    export EVENFS_KEY_FILE=${3:-key}
    expect 1 "$1" evenfs "$2" second
    expect 1 "$1" evenfsctl status "$2"
    expect 1 "$1" evenfsctl export "$2" copy
    expect 1 "$1" evenfsctl create e1 "$2"
    [[ ${3-} ]] || expect 1 "$1" evenfsctl add mnt "$2"
    assert_equal "$(ls -A e1)" '' "what a failed create left"
    export EVENFS_KEY_FILE=$PWD/key
}

is_named "no such host 'h9'" "h9:$PWD/d4"
is_named 'port 99 was refused; is evenfs-node running on h4' "evenfs://h4:99$PWD/d4"
is_named 'not served' "h4:$PWD/d1"
is_named 'wrong key' "${at[4]}" other
is_named 'others can read the key file' "${at[4]}" public
is_named 'there is no key file' "${at[4]}" none
poll grep 'refused 10.23.0.254: wrong key' h4.log

on h4 openssl s_server -quiet -accept 98 -nocert -psk "$(<key)" -psk_identity evenfs \
    -alpn evenfs/2 -www &>future.log &
is_listening() {
    [[ $(on h4 ss -Hltn sport = 98) ]]
}
poll is_listening
is_named 'another protocol version' "evenfs://h4:98$PWD/d4"

cut_off h4
expect 1 'timed out' evenfs -o timeout=1 "${at[4]}" second
expect 1 'timed out' evenfsctl add mnt "${at[4]}"
heal
kill -STOP "${servers[4]}"
expect 1 'timed out' evenfs -o timeout=1 "${at[4]}" second
kill -CONT "${servers[4]}"

remount_store "${at[1]}"
for options in rw ro degraded; do
    expect 1 "mounted by $HOSTNAME \\(10.23.0.254\\)" on h4 evenfs -o $options "${at[2]}" second
done
unmount_store
stop_servers
