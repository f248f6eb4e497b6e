#!/bin/bash
# systemd accepts the server's units, their sandbox allows what a job needs, and the setup gives away
# nothing but a node.
# shellcheck source=tests/network/lib.sh
source "$(dirname "$0")/lib.sh"
# shellcheck source=tests/network/units-lib.sh
source "$source_tree/tests/network/units-lib.sh"

requires strace systemd-analyze
start_network --hosts 5
install_units

mkdir units
for unit in "$UNITS"/evenfs-node*.service; do
    sed -E "s|^ExecStart=[^ ]*/|ExecStart=$sandbox/public/|" "$unit" >"units/${unit##*/}"
done
export SYSTEMD_UNIT_PATH=$PWD/units:/lib/systemd/system
expect 0 '' systemd-analyze verify --man=no evenfs-node@srv-evenfs.service
not grep evenfs stderr
expect 0 'Overall exposure' systemd-analyze security --offline=true --threshold=20 \
    units/evenfs-node@.service

expect 1 'there is no key file /etc/evenfs/key' node-setup /srv/d1
install -m 644 <(noise 1 32 | od -An -v -tx1 | tr -d ' \n') /etc/evenfs/key
expect 1 'others can read' node-setup /srv/d1
chmod 600 /etc/evenfs/key
mkdir -p /srv/files /srv/d1/{lost+found,.snapshots/1,'System Volume Information'}
touch /srv/files/letter
expect 1 'neither empty nor a node' node-setup /srv/files
assert_equal "$(find /srv ! -user root)" '' "what was given away"
node-setup /srv/d1
assert_equal "$(find /srv ! -user root)" /srv/d1 "what was given away beside litter"

# A local store becomes the user's, also after root has mounted it again. No link is followed.
mkdir /srv/d{2,3,4,5} mnt
evenfsctl create --extent-size 64K /srv/d{1,2,3,4,5}
ln -s /srv/files /srv/d2/link
for size in 1M 2M; do
    mount_store /srv/d1
    fill_store $size
    unmount_store
    node-setup /srv/d2
    assert_equal "$(find /srv/d2 ! -user evenfs)$(find /srv/files ! -user root)" '' "what is wrong"
done

install -d -m 777 calls
for n in 1 2 3 4 5; do
    # LeakSanitizer cannot work under a tracer.
    ASAN_OPTIONS=$ASAN_OPTIONS:detect_leaks=0 on h$n run-unit evenfs-node@srv-d$n \
        strace --daemonize --follow-forks --output calls/$n
    nodes+=("h$n:/srv/d$n")
done
mount_store "${nodes[@]}"
evenfsctl remove mnt 5
has_logged 'the job uses multicast'
assert_data original
unmount_store

# expand WORD...: the system calls in those groups.
expand() {
    local word
    for word; do
        if [[ $word == @* ]]; then
            # shellcheck disable=SC2046 # one a word
            expand $(systemd-analyze syscall-filter "$word" | sed -n 's/^ \+\([@a-z_]\)/\1/p')
        else
            echo "$word"
        fi
    done
}
read -ra allowed < <(sed -n 's/^SystemCallFilter=@/@/p' units/evenfs-node@.service)
read -ra denied < <(sed -n 's/^SystemCallFilter=~//p' units/evenfs-node@.service)
expand "${allowed[@]}" | grep -vxFf <(expand "${denied[@]}") >allowed
sed -En 's/^[0-9]+ +([a-z0-9_]+)\(.*/\1/p' calls/* | sort -u >made
grep -qx sendmsg made
not grep -vxFf allowed made
read -ra families < <(sed -n 's/^RestrictAddressFamilies=//p' units/evenfs-node@.service)
grep -ohP ' socket(pair)?\(\K\w+' calls/* >made
not grep -vxF "${families[@]/#/-e}" made
