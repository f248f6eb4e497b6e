#!/bin/bash
# The node that is being removed dies halfway, and the job finishes without it.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

meddle
create_store 5
mount_store
fill_store 2M
stop_midway remove mnt d5
rm -r d5
write_at 100001 1500000 2 original mnt/data
evenfsctl resume mnt
expect 0 'Removed node 5' evenfsctl wait mnt
assert_whole 1 2 3 4
