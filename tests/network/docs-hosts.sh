#!/bin/bash
# The page on hosts works as it is written. Each host has its own /etc/evenfs, /srv and /mnt.
# shellcheck source=tests/network/lib.sh
source "$(dirname "$0")/lib.sh"
# shellcheck source=tests/network/units-lib.sh
source "$source_tree/tests/network/units-lib.sh"

page=docs/hosts.md
start_network --hosts 3
install_units

mkdir "$sandbox/holders"
export holders=$sandbox/holders
ssh() {
    nsenter --target "$(<"$holders/$1")" --mount --net --uts --wd="$PWD" bash -c "${*:2}"
}
systemctl() {
    case $1 in
    daemon-reload) findmnt --fstab >/dev/null ;;
    start) mount "$2" ;;
    enable) run-unit "$3" ;;
    restart) run-unit "$2" ;;
    esac
}
export -f ssh systemctl

for host in h1 h2 h3; do
    # shellcheck disable=SC2016 # for the inner shell
    on $host unshare --mount bash -ec 'for directory in /etc/evenfs /srv /mnt; do
        mount -t tmpfs -o mode=755 tmpfs $directory; done; echo $$ >"$0"; exec sleep infinity' \
        "$holders/$host" &
    poll test -s "$holders/$host"
done
launcher=(nsenter --target "$(<"$holders/h1")" --mount --net --uts --wd="$PWD")

# assert_store HOST FILTER [MOUNTPOINT]: it has ./original there, and that is true of its status.
assert_store() {
    ssh "$1" dd if="${3:-/mnt/store}/data" bs=1M iflag=direct status=none | cmp - original
    ssh "$1" evenfsctl status --json "${3:-/mnt/store}" >status.json || :
    assert_json "$2" status.json
}

follow $page 'Three hosts'
# shellcheck disable=SC2016 # a fence
diff section.sh <(sed -n '/^evenfsctl keygen$/,/^```$/{/```/!p}' "$source_tree/README.md")
make_data original 12M
ssh h1 cp original /mnt/store/data
assert_store h1 '.health == "ok" and [.nodes[].path] == [("h1", "h2", "h3") + ":/srv/evenfs"]'
assert_equal "$(ssh h2 find /srv/evenfs -printf '%u\\n' | sort -u)" evenfs "the owner of the node"

follow $page 'Mount at boot'
follow $page 'Two disks in one host'
assert_store h1 '.health == "ok" and (.nodes | length) == 4'

ssh h1 umount /mnt/store
for host in h1 h2 h3; do
    on $host nft 'add table inet filter
        add chain inet filter input { type filter hook input priority 0; policy drop; }
        add rule inet filter input iif lo accept
        add rule inet filter input ct state established accept'
done
expect 1 'timed out' ssh h1 evenfs -o timeout=1 h2:/srv/evenfs /mnt/store
follow $page Firewalls
ssh h1 evenfs -o timeout=3 h1:/srv/evenfs /mnt/store

follow $page 'The bus'
grep 'by multicast' stdout

ssh h1 cat /etc/evenfs/key >first-key
follow $page Keys
assert_store h1 '.health == "ok"'
chmod 600 first-key
expect 1 'wrong key' ssh h2 evenfsctl status --key first-key h3:/srv/evenfs

find_daemon
expect 1 'mounted by h1' ssh h2 evenfs h2:/srv/evenfs /mnt
kill -KILL "$daemon"
wait_daemon 137
follow $page Takeover
assert_store h2 '.health != "lost"'

on h1 nft flush ruleset
ssh h1 'mkdir /srv/d{1,2,3} /mnt/local && evenfsctl create /srv/d{1,2,3} &&
    evenfs /srv/d1 /mnt/local && cp original /mnt/local/data'
follow $page 'Serving a local store'
assert_store h1 '.health == "ok" and all(.nodes[]; .path | startswith("evenfs://"))' /mnt/local
assert_followed $page
