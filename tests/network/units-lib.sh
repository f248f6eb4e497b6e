# shellcheck shell=bash
#
# For the tests that start servers by their units, with run-unit. They source this after lib.sh, and
# get the pretend machine of docs.sh, with users of its own.

# shellcheck source=tests/shell/lib/docs.sh
source "$(dirname "${BASH_SOURCE[0]}")/../shell/lib/docs.sh"

requires systemd-escape systemd-sysusers
export UNITS=$build_tree/contrib/systemd

# Puts the programs where the service's user can run them.
install_units() {
    rm -f /etc/{evenfs,.pwd.lock} /etc/{passwd,group,shadow,gshadow}{,-}
    cp "$sandbox"/etc/{passwd,group} /etc
    mkdir /etc/evenfs
    ln -s fd/0 /dev/stdin
    mkdir -m 755 "$sandbox/public"
    install "$build_tree/evenfs-node" "$source_tree"/{contrib/systemd/node-setup,tests/network/run-unit} \
        "$sandbox/public"
    PATH=$sandbox/public:$PATH
}
