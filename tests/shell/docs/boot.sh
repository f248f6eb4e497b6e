#!/bin/bash
# systemd orders the README's fstab lines as the page on booting says, and requires no disk.
# shellcheck source=tests/shell/lib/docs.sh
source "$(dirname "$0")/../lib/docs.sh"

generator=/lib/systemd/system-generators/systemd-fstab-generator
requires systemd-analyze $generator
page=docs/boot.md
set_up_as_in_readme

grep -E ' 0 [02]$' "$source_tree/$page" >shown
assert_equal "$(grep -cxFf shown /etc/fstab)" 3 "the number of the page's lines in the fstab"

follow $page 'Start it through systemd'
assert_nodes /srv/d{1,2,3,4}

mkdir units
cp "$source_tree"/contrib/systemd/*.timer units
sed "s|@bindir@|$build_tree|" "$source_tree/contrib/systemd/evenfs-scrub@.service.in" \
    >units/evenfs-scrub@.service
follow $page 'Scrub every month'
assert_followed $page

# From here on, systemd must not learn anything from the mount table.
shut_down
$generator "$PWD/units"{,,}
export SYSTEMD_UNIT_PATH=$PWD/units:/lib/systemd/system
expect 0 '' systemd-analyze verify --man=no local-fs.target evenfs-scrub@mnt-store.timer
not grep -E 'cycle|mnt-|srv-|evenfs' stderr

# assert_depends UNIT KIND PATTERN OTHER...: of its dependencies of that kind, just these match.
assert_depends() {
    local seen
    SYSTEMD_LOG_LEVEL=debug systemd-analyze verify --man=no "$1" local-fs.target >dump 2>&1
    seen=$(awk -v unit="$1:" -v kind="$2:" -v pattern="$3" '
        $1 == "->" && $2 == "Unit" { inside = $3 == unit }
        inside && $1 == kind && $2 ~ pattern { print $2 }' dump | sort -u | xargs)
    assert_equal "$seen" "${*:4}" "$2= of $1"
}

assert_depends mnt-store.mount After ^srv srv-d{1,2,3,4}.mount
assert_depends mnt-store.mount Requires ^srv
assert_depends mnt-files.mount Requires ^mnt mnt-store.mount
assert_depends mnt-files.mount After ^mnt mnt-store.mount
assert_depends mnt-files.mount Before ^local-fs local-fs.target
assert_depends local-fs.target Requires '^(srv|mnt)'
assert_depends local-fs.target Wants '^(srv|mnt)' mnt-{files,store}.mount srv-d{1,2,3,4}.mount
