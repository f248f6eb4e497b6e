#!/bin/bash
# keygen makes a private key, once, that servers and every command take from where they are told.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

start_network --hosts 3
rm key
(umask 0 && expect 0 "Made the key $PWD/key" evenfsctl keygen)
assert_equal "$(stat -c %a key)" 600 "its mode"
grep -xE '[0-9A-Fa-f]{64}' key >first
expect 1 'exists already' evenfsctl keygen key
cmp key first
expect 0 '' evenfsctl keygen --json etc/other
assert_json ".path == \"$PWD/etc/other\""
not cmp -s key etc/other
expect 1 'cannot make .*/no/such/key' evenfsctl keygen no/such/key
expect 2 "'b' is one too many" evenfsctl keygen a b

for n in 1 2 3; do
    serve "$n" --key etc/other
done
expect 1 'wrong key' create_on "${at[@]}"
expect 0 'evenfs -o key=etc/other h1:' create_on --key etc/other --size 1M "${at[@]}"
for command in status subfiles 'locate 0' 'export copy'; do
    read -r name operand <<<"$command"
    expect 1 'wrong key' evenfsctl "$name" "${at[2]}" ${operand:+"$operand"}
    expect 0 '' evenfsctl "$name" --key etc/other "${at[2]}" ${operand:+"$operand"}
done
expect 2 "'add' does not take --key" evenfsctl add --key key mnt d4
expect 2 'empty' evenfsctl status --key= mnt
stop_servers
