#!/bin/bash
# What the caller may not do, or has no descriptors for, is named as such. No node is called
# missing or damaged for it.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

admit_user
idle_store 4
mkdir -m 777 out

# denied PATH COMMAND...
denied() {
    refuses 1 "cannot use .*$1.*Permission denied" as_user timeout 20 "${@:2}"
    not grep -E 'missing|damaged|lost|not a node' stdout stderr
}

# The records are public.
expect 0 '' as_user evenfsctl status d1
unmount_store
expect 0 '' as_user evenfsctl status d1
denied d1 evenfsctl export d1 out/image

chown -R "$user_id" mnt d?
for path in d3 d3/{state,manifest,lock,subfiles}; do
    mode=$(stat -c %a "$path")
    chmod 0 "$path"
    for node in d1 d3; do
        denied d3 evenfsctl export "$node" out/image
        denied d3 evenfs -f "$node" mnt
        denied d3 evenfs -f -o ro "$node" mnt
    done
    [[ $path == */lock || $path == */subfiles ]] || denied d3 evenfsctl status d1
    chmod "$mode" "$path"
done
chmod 444 d3/state
denied d3 evenfs -f d1 mnt

for limit in {5..16}; do
    prlimit --nofile="$limit" evenfsctl status d1 >said 2>&1 || grep 'Too many open files' said
    not grep -E 'missing|damaged|lost|not a node' said
done

as_user evenfs -o degraded d1 mnt
expect 3 'node 3.*Permission denied' as_user evenfsctl status mnt
