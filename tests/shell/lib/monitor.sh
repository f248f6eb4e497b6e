# shellcheck shell=bash
#
# For the tests of evenfsctl monitor. They source this in place of faults.sh, or after a library that
# has sourced that. ./hook adds each event to ./events, and a mock sendmail puts each mail in ./mail.

# shellcheck source=tests/shell/lib/faults.sh
[[ ${sandbox-} ]] || source "$(dirname "${BASH_SOURCE[0]}")/faults.sh"

# make_script FILE: from standard input.
make_script() {
    { echo '#!/bin/bash' && cat; } >"$1"
    chmod +x "$1"
}

# start_monitor ARGUMENT...: sets $monitor. It prints to ./monitor.out and ./monitor.log.
start_monitor() {
    "${launcher[@]}" evenfsctl monitor "$@" >monitor.out 2>monitor.log &
    monitor=$!
}

stop_monitor() {
    kill -TERM "$monitor"
    wait "$monitor" || fail "the monitor exited with $?"
}

# has_told FILTER: whether the jq filter is true of some event.
has_told() {
    jq -es "any(.[]; $1)" events >/dev/null 2>&1
}

# await_event NAME [FILTER]
await_event() {
    deadline=60 poll has_event "$1" "${2:-true}"
}

has_event() {
    grep -q "\"$1\"" events && has_told ".event == \"$1\" and ($2)"
}

# assert_events NAME...: these were told, in this order, and nothing else.
assert_events() {
    assert_equal "$(jq -r .event events | xargs)" "$*" "the list of events"
}

# has_mailed COUNT
has_mailed() {
    (($(find mail -type f | wc -l) >= $1))
}

mkdir bin mail
touch events
PATH=$PWD/bin:$PATH
make_script hook <<<'cat >>events'
make_script bin/sendmail <<'END'
[[ $* == '-i -t' ]] || exit 64
cat >"draft.$$"
mv "draft.$$" "mail/$(date +%s%N)"
END
