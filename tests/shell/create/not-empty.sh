#!/bin/bash
# A directory that holds somebody's files cannot become a node.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

idle_store 3
mkdir -p d4/lost+found d5/lost+found d6/lost+found d-used d-hidden
echo precious >d-used/notes
touch d-hidden/.profile

for used in d-used d-hidden; do
    refuses 1 "$used.*not empty" evenfsctl create d4 d5 "$used"
    refuses 1 "$used.*not empty" evenfsctl add mnt d4 "$used"
done

evenfsctl create d4 d5
evenfsctl add mnt d6
evenfsctl remove mnt d6
assert_equal "$(ls -A d6)" lost+found "what is left in d6"
assert_data original
