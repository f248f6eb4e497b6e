#!/bin/bash
# A read never returns bytes that fail their checksum.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

create_store 3
mount_store
fill_store 1M
unmount_store

write_at 5000 1 7 d{1,2}/subfiles/W.000000002
write_at 5000 8 7 d{1,2,3}/subfiles/W.000000009
mount_store

# Through the page cache, whose read-ahead runs into the bad block long before the reader does.
bad=$((9 * 64 * KiB + 4096))
expect 1 'Input/output error' dd if=mnt/data of=start bs=4K
cmp start <(head -c "$bad" original)
cmp -i $((bad + 4096)) original mnt/data
