#!/bin/bash
# scrub's reports and exit statuses, from no damage to lost data, with locate to aim the damage.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

# damage OFFSET COUNT: spoils the block at that offset of the file in so many of its copies.
damage() {
    local copies
    mapfile -t copies < <(evenfsctl locate --json mnt "$1" | jq -r ".copies[:$2][].path")
    write_at $(($1 % extent_size)) 100 7 "${copies[@]}"
}

idle_store 4
expect 0 '' evenfsctl scrub --json mnt
assert_json ".checked_bytes == 3 * $MiB and .repaired_blocks == 0 and .lost_blocks == 0"

damage 8192 2
expect 3 '2 damaged blocks, 0 repaired' evenfsctl scrub --dry-run mnt
grep 'To repair: .*evenfsctl scrub mnt' stdout
expect 3 'evenfsctl scrub mnt' evenfsctl status mnt
expect 3 '' evenfsctl scrub --json mnt
assert_json '.damaged_blocks == 2 and .repaired_blocks == 2 and .health == "ok"'
expect 0 'note: the errors of node.* are past' evenfsctl status mnt
not grep -E 'action:|replace' stdout
grep -E '^20.*node .*bad block' stdout
assert_status '([.nodes[].checksum_errors] | add) >= 2 and .last_scrub.repaired_blocks == 2'
expect 0 'no damage' evenfsctl scrub mnt
assert_data original

for offset in 61440 65536 409600; do
    damage "$offset" 3
done
expect 4 'bytes 61440 to 69631 \(8 KiB\)' evenfsctl scrub mnt
expect 4 'bytes 409600 to 413695' evenfsctl status mnt
grep 'health: lost - 12 KiB cannot be read' stdout
expect 4 '' evenfsctl scrub --json mnt
assert_json '.lost_blocks == 3 and
    .lost_ranges == [{offset: 61440, length: 8192}, {offset: 409600, length: 4096}]'
mkdir d5
expect 0 'no good copy' evenfsctl replace mnt "$(evenfsctl locate --json mnt 409600 |
    jq '.holders[0]')" d5

dd if=original of=mnt/data bs=1M conv=notrunc,fsync status=none
expect 0 'no damage' evenfsctl scrub mnt
rm -r d5
expect 3 'is degraded' evenfsctl scrub mnt
assert_data original
