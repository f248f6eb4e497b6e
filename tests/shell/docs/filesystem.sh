#!/bin/bash
# The recipe for a filesystem on top works as written.
# shellcheck source=tests/shell/lib/docs.sh
source "$(dirname "$0")/../lib/docs.sh"

page=docs/filesystem.md
mount_empty_disks

follow $page 'Make it'
store_original
make_data /mnt/files/doomed 8M 2
sync -f /mnt/files
before=$(evenfsctl status --json /mnt/store | jq .written_bytes)
rm /mnt/files/doomed
sync -f /mnt/files

follow $page 'Give space back'
assert_status ".written_bytes < $before - 7 * $MiB" /mnt/store

follow $page 'Unmount it'
not findmnt /mnt/store

follow $page 'Check it'
assert_nodes /srv/d{1,2,3,4}
assert_followed $page
