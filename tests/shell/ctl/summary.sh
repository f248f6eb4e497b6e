#!/bin/bash
# A job's summary names the new directories, and says what coding saved.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 5
mount_store
fill_store 7680K
mkdir d6 d7

expect 0 '^Coding would save 2.3 MiB of traffic, 50% of what plain copying sends' \
    evenfsctl remove --dry-run mnt d5
expect 0 '^Coding saved 2.3 MiB of traffic, 50% of what plain copying sends' evenfsctl remove mnt d5
grep 'load 0.500' stdout
expect 0 "^Added node 5 \($PWD/d5\) in " evenfsctl add mnt d5
grep '^Coding saves no traffic when the copies go to a new node' stdout
expect 0 "^Added node 5 \($PWD/d5\) in " evenfsctl wait mnt
expect 0 '^Coding saves no traffic, since it is turned off' evenfsctl remove --uncoded mnt d5
expect 0 "^Added nodes 5 and 6 \($PWD/d6, $PWD/d5\) in " evenfsctl add mnt d6 d5
expect 0 "^Replaced node 2 with $PWD/d7 in " evenfsctl replace mnt d2 d7
expect 0 "^Replaced node 2 with $PWD/d7 in " evenfsctl wait mnt
assert_data original
