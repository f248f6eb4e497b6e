#!/bin/bash
# The links between the pages still lead somewhere once the pages are installed.
unprivileged=yes
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

requires make
MAKEFLAGS='' make --silent -C "$build_tree" DESTDIR="$PWD" docdir=/doc \
    install-nobase_dist_docDATA

grep -roE --include='*.md' '\]\([^):#]+[)#]' doc | sed -E 's|[^/]*:\]\((.*).$|\1|' | sort -u >links
grep -x doc/docs/../README.md links
while read -r link; do
    [[ -f $link ]] || fail "a page links to $link, which is not installed"
done <links
