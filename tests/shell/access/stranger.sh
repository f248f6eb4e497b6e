#!/bin/bash
# Only root and the mount's owner may change a store or see its paths, whoever can write the file.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

idle_store 4
admit_user
mkdir -m 777 d5
chown "$user_id" mnt/data
remount_store -o allow_other d1

for target in mnt mnt/data; do
    for request in "add $target d5" "remove $target 4" "replace $target 4 d5" "scrub $target" \
        "pause $target" "resume $target" "cancel $target" "set $target -r 2" \
        "zone $target a 1"; do
        read -ra words <<<"$request"
        refuses 1 'only root ' as_user evenfsctl "${words[@]}"
    done
done

evenfsctl zone mnt secret 2 3
expect 0 '' as_user evenfsctl status --json mnt
assert_json '.health == "ok"'
not grep -F -e "$PWD/d2" -e secret stdout
expect 0 '^ +3 +ok +#2 ' as_user evenfsctl status mnt
diff <(evenfsctl subfiles mnt) <(as_user evenfsctl subfiles mnt)
assert_data original
