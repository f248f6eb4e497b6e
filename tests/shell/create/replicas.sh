#!/bin/bash
# A store needs at least two copies, and a node for each.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

mkdir d1 d2 d3

refuses 1 'copies' evenfsctl create -r 4 d1 d2 d3
refuses 2 'copies' evenfsctl create -r 1 d1 d2 d3
refuses 2 'copies' evenfsctl create -r 0 d1 d2 d3
refuses 2 'copies' evenfsctl create -r 65 d1 d2 d3
refuses 2 'two|2' evenfsctl create d1
