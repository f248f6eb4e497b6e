# shellcheck shell=bash
# shellcheck disable=SC2154 # the other files here set the variables that it shares with them
#
# Part of common.sh: what a test needs from the system: loop devices, mount(8) and an ordinary user.

# Loop devices. One that `mount -o loop` set up needs no care: it goes with its mount.

# attach_loop [OPTION...] FILE: prints the device, which is detached at the end if it is still ours.
attach_loop() {
    local device
    device=$(losetup --find --show "$@") || return
    cat "/sys/block/${device#/dev/}/diskseq" >"$sandbox/loops/${device#/dev/}"
    echo "$device"
}

# mount(8)

# Lets mount(8) find evenfs, in this test's namespace only. It ignores $PATH.
install_for_mount() {
    requires mount.fuse3
    mount -t tmpfs -o mode=755 tmpfs /usr/local/sbin
    ln -s "$build_tree/evenfs" /usr/local/sbin
    [[ ! -d /run/mount ]] || mount -t tmpfs tmpfs /run/mount
}

# Ordinary users

readonly user_id=65534

# Lets $user_id run the programs and open /dev/fuse, in this test's namespace only.
admit_user() {
    mkdir "$sandbox/public"
    mount -t tmpfs -o mode=755 tmpfs "$sandbox/public"
    cp "$build_tree"/{evenfs,evenfsctl} "$sandbox/public"
    chmod 755 "$sandbox"/public/*
    PATH=$sandbox/public:$PATH
    mknod -m 666 "$sandbox/public/fuse" c 10 229
    mount --bind "$sandbox/public/fuse" /dev/fuse
}

# as_user COMMAND...
as_user() {
    setpriv --reuid "$user_id" --regid "$user_id" --clear-groups "$@"
}
