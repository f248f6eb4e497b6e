#!/bin/bash
# systemd accepts the unit, whose command mails root.
# shellcheck source=tests/shell/lib/monitor.sh
source "$(dirname "$0")/../lib/monitor.sh"

requires systemd-analyze
mkdir units
sed -E "s|^ExecStart=[^ ]*/|ExecStart=$build_tree/|" \
    "$build_tree/contrib/systemd/evenfs-monitor.service" >units/evenfs-monitor.service
expect 0 '' env SYSTEMD_UNIT_PATH="$PWD/units:/lib/systemd/system" \
    systemd-analyze verify --man=no evenfs-monitor.service
not grep evenfs stderr

create_store 2
mount_store
eval "$(sed -n 's/^Environment=//p' units/*)"
eval "$(sed -n 's/^ExecStart=//p' units/*) --test"
grep -x 'To: root' mail/*
