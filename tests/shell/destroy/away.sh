#!/bin/bash
# destroy goes on without a node that is away or broken, which can be destroyed later by itself.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

small_disk d3 8M
idle_store 4
unmount_store
take_away d4
mount -o remount,ro d3
truncate --size 0 d1/state d2/state

expect 1 "cannot empty $PWD/d3: Read-only" evenfsctl destroy --yes --json d1
assert_json '[.nodes[].deleted] == [true, true, false, false]'
grep "warning: node 4 was not found at $PWD/d4" stderr
assert_empty d1
assert_empty d2

mount -o remount,rw d3
expect 0 'on 1 of its 4 nodes' evenfsctl destroy --yes d3
expect 0 'on 1 of its 4 nodes' evenfsctl destroy --yes away/d4
assert_empty d3
assert_empty away/d4
