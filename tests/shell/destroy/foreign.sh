#!/bin/bash
# destroy deletes only evenfs's own files, of that one store, and follows no link.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 5
unmount_store
mkdir -p keep e1 d1/photos
echo precious | tee keep/letter d1/photos/cat >d2/subfiles/notes
ln -s ../../keep/letter d1/subfiles/W_1_2.000000099
mv d3/subfiles keep/subfiles
ln -s ../keep/subfiles d3/subfiles
mv d4/state keep/state
ln -s ../keep/state d4/state
mv d5 keep/d5
mkdir d5
evenfsctl create d5 e1
ln -s d1 link

before=$(snapshot keep d5 e1)
expect 0 'Destroyed the store on 4 of its 5 nodes' evenfsctl destroy --yes link
grep 'node 5: it is part of another store' stdout
grep "d1 still holds .* 'photos'" stdout
grep "d2 still holds .* in 'subfiles'" stdout
assert_equal "$(snapshot keep d5 e1)" "$before" "what is not its own"
assert_equal "$(find d[1-4] -mindepth 1 | sort | xargs)" \
    'd1/photos d1/photos/cat d2/subfiles d2/subfiles/notes' "what is left"
