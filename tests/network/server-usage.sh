#!/bin/bash
# evenfs-node's help, its manual and each way in which it refuses to start.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

start_network --hosts 1
mkdir d1 d2

expect 0 '^Usage: evenfs-node ' evenfs-node --help
diff <(sed -En 's/^  (-.,|   ) --([a-z]+).*/\2/p' stdout) \
    <(sed -En 's/^\.It .*Fl -([a-z]+).*/\1/p' "$source_tree/man/evenfs-node.8")
expect 0 '^evenfs-node [0-9]+\.[0-9]+' evenfs-node -V
expect 1 'cannot write' bash -c 'evenfs-node --version >/dev/full'

expect 2 'give a directory' evenfs-node -f
expect 2 "Try 'evenfs-node --help'" evenfs-node d1 ''
expect 2 "unknown option '--frob\\\\x1b'" evenfs-node $'--frob\e' d1
expect 2 "unknown option '-x'" evenfs-node -fx d1
expect 2 '--key needs a value' evenfs-node d1 --key
expect 2 '--key needs a value' evenfs-node --key= d1
for address in '' : :0 h1:65536 h1:port '[fd23::1' h1:/d1; do
    expect 2 'cannot listen on .* write it as in' evenfs-node --listen "$address" d1
done

ln -s d1 link
expect 1 'cannot serve no\\x0awhere: it does not exist' evenfs-node d1 $'no\nwhere'
expect 1 'cannot serve key: it is not a directory' evenfs-node -f key
expect 1 "cannot serve link: it is given twice, first as $PWD/d1\$" evenfs-node .//d1/ link
expect 1 "no such host 'h9'" evenfs-node --listen h9 d1
expect 1 'cannot listen on port 23836 of h1: Cannot assign' evenfs-node --listen h1 d1
expect 1 'limit of 300 open files is too low' prlimit --nofile=300 evenfs-node d1 d2

expect 1 "there is no key file $PWD/none.*keygen" evenfs-node --key none d1
echo secret >prose && chmod 600 prose
expect 1 'prose is not a key file' evenfs-node --key prose d1
chmod 644 key
expect 1 "others can read the key file $PWD/key; run 'chmod 600'" evenfs-node d1
chmod 600 key

serve 1
expect 1 'port 23836 .* in use; .* --listen :PORT' on h1 evenfs-node d2
stop_servers
