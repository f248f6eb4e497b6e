#!/bin/bash
# On a node of format 1, this daemon and one of that format, which locks the directory, keep each
# other out.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

requires flock
mount -t tmpfs tmpfs /srv
mkdir /srv/fixture
tar -xzf "$source_tree/tests/fixtures/format-1-clean.tar.gz" -C /srv/fixture
cd /srv/fixture
mkdir mnt
# As a first mount leaves it, if it is cut short.
install -m 600 /dev/null d3/lock

# A daemon of format 1 gives no sign of whether it is about to unmount, so its locks are waited for.
# If it holds just one node, that disk is taken to hang, and the export goes on without it.
before=$(snapshot d?)
expect 124 '' flock --close d1 flock --close d3 flock --close d4 flock --close d5 \
    timeout 3 evenfsctl export d1 image
for node in d3 d4; do
    expect 3 "$node.* still waiting for its disk" flock --close $node evenfsctl export d1 image
    rm image
done

mount_store -o ro d1
not flock --nonblock d3 true
not flock --nonblock d4 true
unmount_store
assert_equal "$(snapshot d?)" "$before" "the nodes"

mount_store d1
not flock --nonblock d3 true
not flock --nonblock d4 true
assert_equal "$(stat -c %a d{1,3,4,5}/lock | xargs)" '600 600 600 600' "the locks' modes"
