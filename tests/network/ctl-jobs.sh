#!/bin/bash
# Each job works on remote nodes, by each bus, and says which it used and what was really sent.
# shellcheck source=tests/network/hosts-lib.sh
source "$(dirname "$0")/hosts-lib.sh"

start_hosts 6
create_on "${at[@]:1:5}"
mount_store "${at[1]}"
fill_store 7680K
assert_status '[.nodes[].zone] == ["h1", "h2", "h3", "h4", "h5"]'

expect 0 'only if the job uses multicast' evenfsctl remove --dry-run mnt 5
expect 0 '' evenfsctl remove --dry-run --json mnt 5
assert_json '.bus == null and .load == 0.5'
expect 0 '' evenfsctl remove --dry-run --json --bus unicast mnt 5
assert_json '.bus == "unicast" and .load == 1'
expect 2 "the bus is 'auto', 'multicast' or 'unicast'" evenfsctl remove --bus memory mnt 5
expect 1 'not a node of this store' evenfsctl remove mnt "h5:$PWD/d4"
expect 1 'address of a node; give the .* mount point' evenfsctl remove "${at[1]}" 5

expect 0 '' evenfsctl remove --json --bus multicast mnt "evenfs://H5:23836$PWD//d5/"
assert_json '.bus == "multicast" and .bus_reason == "asked" and .load == 0.5'
expect 0 'by unicast, since no packet has several' evenfsctl add mnt "evenfs://h5$PWD/d5"
before=$(sent_bytes h{1..5})
expect 0 '' evenfsctl remove --json --bus unicast mnt "${at[5]}"
assert_json ".bus == \"unicast\" and .load == 1 and .bus_bytes < $(sent_bytes h{1..5}) - $before"

block_multicast
expect 0 'by unicast, since multicast did not get through' evenfsctl set --bus multicast -r 4 mnt
unblock_multicast
expect 0 '' evenfsctl set --json --bus auto -r 3 mnt
assert_json '.bus == "unicast" and .moved_bytes == 0'

expect 0 "${at[4]} has left the store" evenfsctl replace --bus unicast mnt "${at[4]}" "${at[6]}"
expect 0 'by multicast, as asked' evenfsctl zone --bus multicast mnt rack "${at[1]}" 2
assert_status '[.nodes[].zone] == ["rack", "rack", "h3", "h6"] and .last_job.bus == "multicast"'
expect 0 'in the zones of their hosts' evenfsctl zone mnt '' 1 2

expect 0 '' evenfsctl add --json --no-wait --rate 1 --bus unicast mnt "${at[5]}"
assert_json '.bus == "unicast"'
expect 0 'The hosts send by unicast' evenfsctl status mnt
evenfsctl pause mnt
evenfsctl resume mnt
evenfsctl cancel mnt
assert_equal "$(ls -A d5)" '' "what the cancelled node holds"

expect 0 '^ +[0-9] +ok +h[0-9]:/.*/subfiles/W_' evenfsctl locate --key none mnt 1M
copy=$(evenfsctl locate --json mnt 1M | jq -r '.copies[0].path')
write_at 0 100 9 "${copy#*:}"
expect 3 '1 damaged block, 1 repaired' evenfsctl scrub mnt
assert_data original
unmount_store
check_layout original 1 2 3 4=d6
stop_servers
