#!/bin/bash
# One directory cannot be two nodes, whatever names it goes by.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

idle_store 3
mkdir d4 d5 bound bound-member
ln -s d4 link
ln -s d2 link-member
mount --bind d4 bound
mount --bind d2 bound-member

for alias in d4 ./d4/ link bound; do
    refuses 1 'twice|same directory' evenfsctl create d4 d5 "$alias"
    refuses 1 'twice|same directory' evenfsctl add mnt d4 "$alias"
done
for alias in d2 link-member bound-member; do
    refuses 1 'already' evenfsctl add mnt "$alias"
done
assert_data original
