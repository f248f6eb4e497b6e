#!/bin/bash
# Without -f, failures and jobs go to syslog, once each.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

make_private_dev
syslog-sink /dev/log >mnt.log &
poll test -S /dev/log

create_store 4
mount_background d1
fill_store 1M
take_away d2
poll has_logged 'node 2.*missing'
evenfsctl remove mnt 2
poll has_logged 'removal of node 2.*finished'

assert_logged 1 'node 2.*missing'
assert_logged 1 'removal of node 2.*finished'
# The facility is daemon, and a failure is at least a warning.
poll has_logged "^<2[4-8]>.* evenfs\[$daemon\]: .*node 2.*missing"
assert_whole 1 3 4
