# shellcheck shell=bash
# shellcheck disable=SC2154 # the other files here set the variables that it shares with them
#
# Part of common.sh: descriptors of mnt/data that stay open. A close makes the file durable, so only
# these can leave writes unsynced. A programs/scribe.c holds each, and the test gives it a NAME.

# hear NAME ANSWER: the descriptor's next answer matches that extended regular expression.
# Sets $answer.
hear() {
    read -r -t 60 answer <>"$sandbox/$1.answers" || fail "descriptor $1 does not answer"
    [[ $answer =~ ^($2)$ ]] || fail "descriptor $1 answered '$answer', not '$2'"
}

# open_descriptor NAME [FLAG...]: opens mnt/data for writing.
open_descriptor() {
    rm -f "$sandbox/$1".{orders,answers}
    mkfifo "$sandbox/$1".{orders,answers}
    # The shell's own ends keep an answer in the pipe after the scribe has gone.
    local kept=${answer_pipes[$1]-}
    [[ -z $kept ]] || exec {kept}<&-
    exec {kept}<>"$sandbox/$1.answers"
    answer_pipes[$1]=$kept
    (scribe "$mnt/data" "${@:2}" <>"$sandbox/$1.orders" >&"$kept" &)
    hear "$1" ok
}
declare -A answer_pipes

# tell NAME ANSWER COMMAND...: gives it one of scribe.c's commands, whose answer must match.
tell() {
    echo "+ descriptor $1: ${*:3}"
    echo "${*:3}" 1<>"$sandbox/$1.orders"
    hear "$1" "$2"
}

# write_through NAME OFFSET LENGTH SEED [FILE...]: as write_at, in the files and the descriptor.
write_through() {
    make_data "$sandbox/bytes" "$3" "$4"
    tell "$1" ok "${verb:-write}" "$2" "$sandbox/bytes"
    write_at "${@:2}"
}

# write_unsynced OFFSET LENGTH SEED [FILE...]: the same, through a descriptor that is never closed.
# The mount is busy from then on, so this comes before a crash.
write_unsynced() {
    open_descriptor unsynced
    write_through unsynced "$@"
}
