#!/bin/bash
# After two swaps by the recipe, `mount -a` brings the store and its filesystem back.
# shellcheck source=tests/shell/lib/docs.sh
source "$(dirname "$0")/../lib/docs.sh"

set_up_as_in_readme

follow docs/replacing.md 'Swap a disk'
grep -q '/srv/d2 has left the store, and can now be unplugged' stdout
assert_nodes /srv/d{1,5,3,4}

plug_disks sdU
changes='s/sdV/sdU/; s/d5/d6/g; s/d2/d3/g' follow docs/replacing.md 'Swap a disk'
not grep 'd[23]' /etc/fstab

shut_down
mount -a
assert_nodes /srv/d{1,5,6,4}
