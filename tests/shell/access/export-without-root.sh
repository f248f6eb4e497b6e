#!/bin/bash
# An export that may read the records and list the copies, but not read them, says so. It calls
# nothing lost, and writes no zeros in their place.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

idle_store 3
unmount_store
admit_user
mkdir -m 777 out
chmod -R a+rX d?
chmod 600 d?/subfiles/*.00000000[5-9]

refuses 1 'Permission denied' as_user evenfsctl export d1 out/image
not grep -iE 'lost|damaged' stdout stderr
cmp -n "$(stat -c %s out/image)" original out/image

chmod a+r d?/subfiles/*
expect 0 '' as_user evenfsctl export --force d1 out/image
cmp original out/image
