#!/bin/bash
# Subvolumes of one btrfs share a device, and their free space is counted once.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

requires btrfs
other_disk pool btrfs
mkdir mnt pool/plain{1,2}
for node in pool/d{1..4}; do
    btrfs subvolume create "$node"
done
evenfsctl create --json pool/plain{1,2} >plain.json
expect 0 'share a device' evenfsctl create --json pool/d{1,2}
assert_json ".free_bytes < $(jq .free_bytes plain.json) * 1.1"

mount_store pool/d1
fill_store 8M
expect 0 'share a device' evenfsctl add --dry-run --json mnt pool/d3
expect 0 '' evenfsctl add --dry-run --json mnt pool/d3 pool/d4
assert_json '[.nodes[-2:][]] | .[0].needs_bytes > .[0].receives_bytes + .[1].receives_bytes and
    .[0].needs_bytes == .[1].needs_bytes'
