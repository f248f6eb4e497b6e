#!/bin/bash
# Whatever the names, JSON is valid and exact, text is safe, and a command that is shown can be run.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

# safely STATUS ARGUMENT...: evenfsctl prints valid UTF-8, with no control character but newlines.
safely() {
    expect "$1" '' evenfsctl "${@:2}"
    cat stdout stderr | iconv -f UTF-8 -t UTF-8 >/dev/null
    not grep -aP '[\x00-\x09\x0b-\x1f\x7f]|\xc2[\x80-\x9f]' stdout stderr
}

nodes=('a b,c:"d"' $'new\nline\e[31m\x7f\xc2\x9b' 'café' $'bad\xff\xfe' "-it's" spare)
place=$'m n\'t\\\n\xe9'
mkdir -- mnt "$place" "${nodes[@]}"
safely 0 create --extent-size 64K --name $'f\e\xff' -- "${nodes[@]::4}"
mount_store café
ln -s mnt/f* file
make_data original 1M
cp original file
mount --bind mnt "$place"
umount mnt

for format in --dry-run --json; do
    safely 0 add "$format" -- "$place" "${nodes[4]}"
done
safely 0 locate "$place" 0
safely 0 status café
grep -F 'new\x0aline\x1b[31m' stdout
safely 0 status --json "$place"
assert_json '[.nodes[].path | sub(".*/"; "")] ==
    ["a b,c:\"d\"", "new\nline\u001b[31m\u007f\u009b", "caf\u00e9", "bad\ufffd\ufffd", "-it'\''s"]'
assert_json '(.nodes[3].path_hex | endswith("626164fffe")) and (.nodes[2] | has("path_hex") | not)'
safely 1 add "$place" "${nodes[1]}"
safely 0 replace "$place" "${nodes[3]}" spare

rm -r "${nodes[1]}"
poll status_is '.health == "degraded"' "$place"
safely 3 status café
eval "$(grep -a '^ *evenfsctl remove' stdout)"
assert_status '.health == "ok" and [.nodes[].seat] == [1, 3, 4, 5]' "$place"
assert_data original "$place"/f*
