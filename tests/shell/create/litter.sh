#!/bin/bash
# What desktops and snapshot tools leave is no obstacle, and is neither deleted nor followed.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

# list_names FILE START END: the patterns between two lines of it.
list_names() {
    sed -n "/$2/,/$3/p" "$source_tree/$1" | sed -E 's|/\*.*\*/||; s/.*(\{$|for name in)//; s/(\}?;.*|\\)$//' |
        tr -d , | xargs -n 1 | sort
}
list_names src/node/litter.c 'patterns\[\] = ' '};' >names
list_names contrib/systemd/node-setup 'for name in' '; do' | diff names -

list_litter() {
    snapshot elsewhere d5/{.DS_Store,.Trash-1000,'System Volume Information',.snapshots,thumbs.db}
}

mkdir elsewhere
echo precious >elsewhere/state
for node in d{1..5}; do
    mkdir -p "$node"/{.Trash-1000/files,'System Volume Information'}
    touch "$node"/{.DS_Store,thumbs.db,.Trash-1000/files/W_1.000000000}
    ln -s ../elsewhere "$node"/.snapshots
done
before=$(list_litter)

idle_store 4
evenfsctl add mnt d5
touch d5/subfiles/.DS_Store
evenfsctl scrub mnt
expect 0 '' evenfsctl remove --json mnt d5
assert_json '.uncleared_seats == []'
assert_equal "$(ls -A d5/subfiles)" .DS_Store "what is left of the copies"
evenfsctl replace mnt d4 d5
evenfsctl replace mnt d5 d4
assert_data original
evenfsctl create d5 "$(mktemp -d e.XXX)"
assert_equal "$(list_litter)" "$before" "the litter"

mkdir -p d6/.Trash-can
expect 1 "not empty: it holds '.Trash-can'" evenfsctl add mnt d6
