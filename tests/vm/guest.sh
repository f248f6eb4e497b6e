#!/bin/bash
# One boot of the machine that run.sh makes: the function $STAGE. The pages are the installed ones.
set -euo pipefail
cd /root

# follow PAGE HEADING [SED_SCRIPT]
follow() {
    echo "== $1: $2"
    awk -f commands.awk "/usr/share/doc/evenfs/$1" | awk -v heading="$2" -F '\t' '$1 == heading' |
        cut -f 2- | sed "${3-}" >section.sh
    [[ -s section.sh ]]
    bash -euo pipefail section.sh
}

poll() {
    local end=$((SECONDS + 120))
    until "$@"; do
        ((SECONDS < end))
        sleep 1
    done
}

# status_is MOUNTPOINT FILTER
status_is() {
    { evenfsctl status --json "$1" || :; } | jq -en "input | $2" >/dev/null
}

# Only the shutdown makes these durable.
write_unsynced() {
    head -c 8M /dev/urandom >original
    cp original /mnt/files/original
    cp original /mnt/hosts/data
}

assert_clean_boot() {
    cmp original /mnt/files/original
    cmp original /mnt/hosts/data
    status_is /mnt/hosts '.health == "ok"'
    ! journalctl --no-pager --grep 'unclean stop|Failed unmounting|ordering cycle|recovery complete'
}

# Three servers under their units, as on three hosts.
set_up_servers() {
    local n
    evenfsctl keygen
    for n in 1 2 3; do
        echo "LISTEN=:2384$n" >"/etc/evenfs/srv-h$n.conf"
        systemctl enable --now "evenfs-node@srv-h$n"
    done
    evenfsctl create evenfs://h1:2384{1/srv/h1,2/srv/h2,3/srv/h3}
    echo "evenfs://h1:23841/srv/h1 /mnt/hosts evenfs _netdev,nofail$(
        printf ',x-systemd.after=evenfs-node@srv-h%d.service' 1 2 3
    ) 0 0" >>/etc/fstab
    systemctl daemon-reload
    systemctl start /mnt/hosts
    [[ $(stat -c %U /srv/h1/state) == evenfs ]]
}

set_up() {
    follow README.md 'Four disks to a filesystem'
    printf '#!/bin/sh\ncat >>/var/tmp/mail\n' >/usr/sbin/sendmail
    chmod +x /usr/sbin/sendmail
    follow docs/monitoring.md 'Get mail'
    follow docs/boot.md 'Start it through systemd'
    follow docs/boot.md 'Scrub every month'
    systemctl start evenfs-scrub@mnt-store.service
    poll grep -i '^Subject: .*scrub' /var/tmp/mail
    set_up_servers
}

swap_and_grow() {
    assert_clean_boot
    follow docs/replacing.md 'Find the disk'
    follow docs/replacing.md 'Swap a disk'
    follow docs/replacing.md 'Swap a disk' 's/sdV/sdU/; s/d5/d6/g; s/d2/d3/g'
    follow docs/replacing.md 'Check the result'
    follow docs/growing.md 'Use disks of different sizes'
    follow docs/growing.md 'Change the number of copies'
    follow docs/growing.md 'Enlarge the file and its filesystem'
    cmp original /mnt/files/original
    sed -i '/^LABEL=/s/nofail/&,x-systemd.device-timeout=20/' /etc/fstab
}

lose_a_disk() {
    assert_clean_boot
    status_is /mnt/store '.health == "degraded" and .nodes[0].state == "missing"'
    poll grep -i '^Subject: .*node 1' /var/tmp/mail
    wipefs --quiet --all /dev/sdX
    follow docs/replacing.md "Put a new disk in a dead one's place" 's/sdV/sdX/; s/d3/d1/g'
    status_is /mnt/store '.health == "ok"'
    cmp original /mnt/files/original
}

trap 'echo "FAIL: $BASH_COMMAND"; journalctl --no-pager --boot --lines 40' ERR
set -E
for disk in /dev/disk/by-id/virtio-sd?; do
    ln -s "$(realpath "$disk")" "/dev/${disk##*-}"
done
"${STAGE:?}"
write_unsynced
echo "PASS: $STAGE"
