#!/bin/bash
# destroy shows what it will delete and asks. It refuses a store that is in use.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

requires script

# answer TEXT: to the question, on a terminal.
answer() {
    script --quiet --return --command 'stty cols 80; evenfsctl destroy d2' /dev/null <<<"$1"
}

idle_store 3
assert_status .mounted
refuses 1 "mounted at $PWD/mnt" evenfsctl destroy --yes d2
refuses 1 'mnt is a mount point' evenfsctl destroy --yes mnt
# shellcheck disable=SC2016 # for the inner shell
refuses 1 'already mounted, or in use' \
    unshare --mount sh -c 'umount --lazy mnt && exec "$@"' - evenfsctl destroy --yes --force d2
remount_store -o ro d1
refuses 1 "mounted at $PWD/mnt" evenfsctl destroy --yes d2
unmount_store

refuses 1 'no terminal to ask on, so give --yes' evenfsctl destroy d2 <<<y
grep "id: $(jq -r .id status.json)" stdout
grep 'data, of 1 MiB, with 1 MiB written' stdout
assert_equal "$(grep -cE "^ +[1-3] +delete .* $PWD/d[1-3]\$" stdout)" 3 "the number of rows"
refuses 2 'give --yes too' evenfsctl destroy --json d2
for reply in '' n yesterday; do
    refuses 1 '' answer "$reply"
    grep 'nothing was deleted' stdout
done
admit_user
refuses 1 'Permission denied' as_user evenfsctl destroy --yes d2

expect 0 'Destroyed the store on 3 nodes' answer y
assert_equal "$(find d1 d2 d3 -mindepth 1)" '' "what is left"
expect 1 'd2 is not a node' evenfsctl destroy --yes d2
create_store 3
