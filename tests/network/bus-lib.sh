# shellcheck shell=bash
#
# For the tests of the multicast bus by itself. bus-driver.c explains the options and the steps.

# shellcheck source=tests/network/lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/lib.sh"

# For the drivers that start from now on: the addresses of the seats, and the length of a packet.
seats=(10.23.0.{1..3})
length=100001
declare -A drivers

# drive NAME HOST OPTION...: starts a driver, whose output goes to NAME.log.
drive() {
    : >"$1.log"
    on "$2" bus-driver -l "$length" "${@:3}" "${seats[@]}" >>"$1.log" 2>&1 &
    drivers[$1]=$!
}

has_said() {
    grep -Eq -- "$2" "$1.log"
}

# says NAME STEP RESULT: the driver comes to that step, and its line goes on like this.
says() {
    poll has_said "$1" "^($2|bus-driver:) "
    has_said "$1" "^$2 $3 " || fail "$1 did not say '$2 $3', but: $(<"$1.log")"
}

# all_say STEP RESULT
all_say() {
    local name
    for name in "${!drivers[@]}"; do
        says "$name" "$@"
    done
}

# go: when all have met, lets them send.
go() {
    all_say met ok
    touch go
}

# finish: when all have sent, lets them end. They have printed their three lines and nothing else.
finish() {
    local name
    all_say sent '\w+'
    touch stop
    for name in "${!drivers[@]}"; do
        wait "${drivers[$name]}" || (($? == 1))
        assert_equal "$(cut -d' ' -f1 "$name.log" | xargs)" 'met sent received' "$name's output"
    done
    drivers=()
    rm go stop
}

# has_received HOST BYTES
has_received() {
    (($(received_bytes "$1") >= $2))
}
