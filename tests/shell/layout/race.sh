#!/bin/bash
# Writes, truncates and punches race a refit and a change of zone, and none is lost on any copy.
# shellcheck source=tests/shell/lib/layout.sh
source "$(dirname "$0")/../lib/layout.sh"

meddle
sized_disks 16M 24M 24M 40M 48M
create_store 5
mount_store
fill_store 3500K
race creep_through set mnt --shares size
assert_sound 3
race creep_through zone mnt a 4 5
assert_sound 3
evenfsctl zone mnt '' 4 5
race creep_through set mnt --shares even
assert_whole
