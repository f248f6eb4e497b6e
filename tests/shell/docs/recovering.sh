#!/bin/bash
# The recipe for recovering works as written, with two disks of four and no FUSE.
# shellcheck source=tests/shell/lib/docs.sh
source "$(dirname "$0")/../lib/docs.sh"

requires qemu-img
page=docs/recovering.md
set_up_as_in_readme
shut_down
rm /dev/fuse

follow $page 'Mount what is left' 3
follow $page 'Export the file' 3
grep -q 'may be old' stderr

# This comes first here, since e2fsck changes the other image.
follow $page 'Without evenfs at all'
qemu-img compare -f raw -F raw rescued.img pieced.img

follow $page 'Get at the files'
cmp original /mnt/rescued/original
assert_followed $page
