#!/bin/bash
# Installs the Debian packages in a virtual machine, which follows the recipes over three boots. The
# machine has no network. This needs root, x86-64, and Debian's mmdebstrap and qemu-system-x86.
#
#     ./bootstrap package && tests/vm/run.sh packages/evenfs{,-node}_*.deb
set -euo pipefail

here=$(dirname "$(realpath "$0")")
packages=()
for package; do
    packages+=("$(realpath -e "$package")")
done
if ((${#packages[@]} != 2)); then
    echo "Usage: $0 EVENFS.deb EVENFS-NODE.deb" >&2
    exit 2
fi
work=$(mktemp -d -p "${TMPDIR:-/var/tmp}" evenfs-vm.XXXXXX)
trap 'rm -rf --one-file-system "$work"' EXIT
cd "$work"

make_root() {
    # shellcheck disable=SC2016 # for the hook's shell
    mmdebstrap --quiet --variant=apt \
        --include=linux-image-cloud-amd64,systemd-sysv,udev,dbus,e2fsprogs,jq \
        --customize-hook="copy-in ${packages[*]@Q} /tmp" \
        --customize-hook='chroot "$1" sh -c "apt-get -qq install --no-install-recommends /tmp/*.deb"' \
        bookworm root >install.log
    cp "$here/guest.sh" "$here/../shell/lib/commands.awk" root/root
    cp -L root/vmlinuz root/initrd.img .
    echo '/dev/vda / ext4 defaults 0 0' >root/etc/fstab
    echo '127.0.0.1 localhost h1' >root/etc/hosts
    mkdir -p root/var/log/journal root/etc/systemd/system/multi-user.target.wants
    cat >root/etc/systemd/system/recipes.service <<'END'
[Unit]
After=multi-user.target remote-fs.target
SuccessAction=poweroff
FailureAction=poweroff

[Service]
ExecStart=/bin/bash /root/guest.sh
StandardOutput=tty
TTYPath=/dev/ttyS1
END
    ln -s ../recipes.service root/etc/systemd/system/multi-user.target.wants
    mkfs.ext4 -q -d root root.img 3G >/dev/null
    rm -rf --one-file-system root
}

# boot STAGE DISK...
boot() {
    local disk drives=()
    for disk in root "${@:2}"; do
        [[ -e $disk.img ]] || truncate --size 100G "$disk.img"
        drives+=(-device "virtio-blk-pci,drive=$disk,serial=$disk" -drive
            "id=$disk,file=$disk.img,format=raw,if=none,cache=unsafe,discard=unmap,detect-zeroes=unmap")
    done
    timeout 900 qemu-system-x86_64 -machine "accel=${ACCEL:-kvm:tcg}" -m 1G -smp 2 -nic none \
        -display none -no-reboot -serial file:console.log -serial file:guest.log "${drives[@]}" \
        -kernel vmlinuz -initrd initrd.img \
        -append "root=/dev/vda rw console=ttyS0 panic=1 systemd.setenv=STAGE=$1" </dev/null || :
    cat guest.log
    grep -q "^PASS: $1" guest.log && ! grep -a 'Failed unmounting' console.log && return
    tail -n 60 console.log
    echo "FAIL: $1" >&2
    exit 1
}

make_root
boot set_up sdW sdX sdY sdZ
boot swap_and_grow sdW sdX sdY sdZ sdV sdU
boot lose_a_disk sdZ sdV sdU sdX
