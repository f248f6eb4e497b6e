#!/bin/bash
# The metrics pass promtool, whatever the state of the stores and their names, and are in the manual.
# shellcheck source=tests/shell/lib/faults.sh
source "$(dirname "$0")/../lib/faults.sh"

requires promtool

# scrape [TARGET]
scrape() {
    expect 0 '' evenfsctl status --prometheus "$@"
    promtool check metrics <stdout
    assert_equal "$(grep -v '^#' stdout | sed 's/ [0-9]*$//' | sort | uniq -d)" '' "what is repeated"
}

# sample PATTERN: prints the values of the samples that match.
sample() {
    grep -aE "^evenfs_$1" stdout | sed 's/.* //' | xargs
}

scrape
odd=$'a "b\\\n\xff'
mkdir "$odd" "e$odd" e2
evenfsctl create "e$odd" e2
scrape e2
assert_equal "$(sample up)$(sample writable)" 0

idle_store 3
first=$daemon
evenfs e2 "$odd"
find_daemon
flip 5000 "$(copy_on d3 0)"
expect 3 '' evenfsctl scrub mnt
scrape
assert_equal "$(sample up) $(sample health) $(sample written)" "1 1 0 0 $MiB 0"
assert_equal "$(sample 'node_errors_total.*/d3",kind="checksum"')" 1
diff <(sed -n 's/^# TYPE \([a-z_]*\).*/\1/p' stdout | sort) \
    <(sed -n '/^\.Sh METRICS/,/^\.Sh /p' "$source_tree/man/evenfsctl.8" |
        grep -oE 'evenfs_[a-z_]+' | sort -u)

# Two nodes have one seat and one path.
kill -KILL "$daemon"
wait_daemon 137
daemon=$first
rm -r d2
mkdir d2
poll status_is '.health == "degraded"'
evenfsctl replace --no-wait --rate 1 mnt 2 d2
scrape
assert_equal "$(sample up) $(sample health) $(sample job_open)" '1 0 1 1'
assert_equal "$(sample 'node_state.*seat="2".*"missing"' | tr -d '0 ')" 1
scrape "$odd"
assert_equal "$(grep -v '^#' stdout | sed 's/{.*}//')" 'evenfs_up 0'
expect 2 'not both' evenfsctl status --prometheus --json
