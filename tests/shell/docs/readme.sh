#!/bin/bash
# The README's filesystem comes back from the fstab, also with a dead disk.
# shellcheck source=tests/shell/lib/docs.sh
source "$(dirname "$0")/../lib/docs.sh"

set_up_as_in_readme
assert_equal "$(findmnt --noheadings --output FSTYPE /mnt/files)" ext4 "the filesystem"
assert_nodes /srv/d{1,2,3,4}
assert_status '.events == []' /mnt/store

assert_followed README.md

shut_down
systemctl start /srv/d{1,2,3,4} /mnt/store /mnt/files
assert_nodes /srv/d{1,2,3,4}

# The first disk is dead at the next boot.
shut_down
systemctl start /srv/d{2,3,4} /mnt/store /mnt/files
assert_status '.health == "degraded" and .nodes[0].state == "missing"' /mnt/store
assert_data original /mnt/files/original
