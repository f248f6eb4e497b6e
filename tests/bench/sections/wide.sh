# shellcheck shell=bash
# The large store again, on as many nodes as a store can have.

export node_count=64
# shellcheck source=/dev/null
source "${here:?}/sections/large.sh"
