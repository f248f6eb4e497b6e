#!/bin/bash
# A filesystem without holes or modes, or whose locks may not be shared, gets a warning at create
# and add.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

requires bindfs
mkdir mnt real{1,2} fused open holeless
small_disk d1 8M
small_disk d2 8M
small_disk d3 8M
bindfs real1 fused
bindfs --perms=a+r real2 open
mount -t ramfs ramfs holeless
mkdir {fused,open,holeless,d1}/{a,b}

expect 0 'warning: .*fused/a is on a filesystem whose locks' evenfsctl create d1/a fused/a
not grep modes stderr
expect 0 'warning: .*open/a is on a filesystem that ignores modes' evenfsctl create d1/b open/a
mkdir d1/c
expect 0 'warning: .*holeless/a is on .* cannot make holes' evenfsctl create d1/c holeless/a
assert_equal "$(stat -c %s holeless/a/lock)" 0 "the size of the lock"

expect 0 '' evenfsctl create d2 d3
assert_equal "$(<stderr)" '' "the warning"
mount_store d2
expect 0 'warning: .*open/b .*ignores modes.*open/b .*locks' evenfsctl add --dry-run mnt open/b
assert_empty open/b
expect 0 'warning: .*fused/b is on a filesystem whose locks' evenfsctl add mnt fused/b

# as_nfs OPTIONS COMMAND...: for it and its children, the mount table has d1 on NFS. Their /proc has
# only `self`, which is too little for the search for leaks.
as_nfs() {
    echo "9 1 $(mountpoint -d d1) / $PWD/d1 rw shared:1 - nfs4 server:/export rw,$1,addr=::1" \
        >pretend/self/mountinfo
    ASAN_OPTIONS=$ASAN_OPTIONS:detect_leaks=0 unshare --mount \
        bash -c 'mount --bind /proc proc && mount --bind pretend /proc && exec "$@"' - "${@:2}"
}

mkdir -p proc pretend/self
ln -s "$PWD"/proc/self/{cmdline,environ,exe,fd,maps} pretend/self
mkdir d1/{d,e,f,g}
expect 0 'd1/d and .*d1/e are on .* locks' as_nfs local_lock=flock evenfsctl create d1/{d,e}
expect 0 '' as_nfs local_lock=none evenfsctl create d1/{f,g}
not grep locks stderr
