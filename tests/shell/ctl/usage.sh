#!/bin/bash
# Help, the version, and command lines that are wrong.
unprivileged=yes
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

expect 0 '^evenfsctl [0-9]+\.[0-9]+' evenfsctl --version
expect 2 '^Commands:' evenfsctl
for command in '' create status add remove replace set zone wait pause resume cancel scrub \
    subfiles locate export list monitor clear destroy; do
    expect 0 "^  evenfsctl $command" evenfsctl ${command:+"$command"} --help
    not grep '.\{81\}' stdout
    evenfsctl help ${command:+"$command"} | cmp - stdout
done

expect 2 "did you mean 'status'" evenfsctl stauts .
expect 2 "Try 'evenfsctl remove --help'" evenfsctl remove .
expect 2 "'1,5G' is not a size" evenfsctl create --size 1,5G a b
expect 2 "OFFSET: 'x' is not a size" evenfsctl locate . x
expect 2 'both go to standard output' evenfsctl export --json . -
expect 2 'unknown command .\\x1b\[2J' evenfsctl $'\e[2J'
expect 1 'No space left' bash -c 'evenfsctl --help >/dev/full'

mkdir plain
for line in {add,remove}' plain 1' 'replace plain 1 .' {wait,pause,resume,cancel,scrub}' plain'; do
    read -ra words <<<"$line"
    expect 1 'plain is not an evenfs mount' evenfsctl "${words[@]}"
done
expect 1 'absent.*No such file' evenfsctl wait absent
expect 1 'plain' evenfsctl status plain
