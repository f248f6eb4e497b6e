#!/bin/bash
# The manual pages name the commands and options that --help does, and no others.
unprivileged=yes
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

# section PAGE TITLE
section() {
    sed -n "/^\.Sh $2\$/,/^\.Sh /p" "$source_tree/man/$1"
}

# Each prints the options in its input, one a line.
options_in_page() {
    sed -En 's/^\.(It |Op )?Fl //p' | sed -E 's/ Ar .*//; s/^/-/; s/ , (Fl )?/\n-/g' | sort -u
}
options_in_help() {
    sed -En 's/^  ((-., |    )-[a-z-]+|-[a-z]) .*/\1/p' | grep -oE -- '-[A-Za-z-]+' | sort -u
}

mapfile -t commands < <(evenfsctl --help | sed -En '/^Commands:/,/^$/s/^  ([a-z]+).*/\1/p')
assert_equal "$(section evenfsctl.8 COMMANDS | sed -En 's/^\.It Cm ([a-z]+).*/\1/p' | xargs)" \
    "${commands[*]}" "the list of commands"

for command in "${commands[@]}"; do
    evenfsctl "$command" --help | tee -a helps | options_in_help |
        grep -vxE -- '-.|--json|--help' >wanted || true
    section evenfsctl.8 COMMANDS | sed -En "/^\.It Cm $command /,/^\.(It Cm|Sh) /p" |
        sed -n '/^Takes$/{n; s/ \.$//p}' | options_in_page | diff wanted - ||
        fail "COMMANDS is wrong about the options of $command"
    section evenfsctl.8 SYNOPSIS | sed -En "/Cm $command( |\$)/,/^\.(Nm|Sh)/p" |
        sed 's/Fl r /Fl -replicas /' | options_in_page | diff wanted - ||
        fail "SYNOPSIS is wrong about the options of $command"
done
evenfsctl --help >>helps
diff <(options_in_help <helps) <(section evenfsctl.8 OPTIONS | grep '^\.It' | options_in_page)

diff <(evenfs --help | options_in_help) <(section evenfs.8 OPTIONS | options_in_page)
diff <(evenfs --help | sed -En '/^Mount options/,/^$/s/^  ([a-z_]+).*/\1/p') \
    <(section evenfs.8 'MOUNT OPTIONS' | sed -En 's/^\.It Cm ([a-z_]+).*/\1/p')

events=$(sed -En 's/^ *\[EVENT_[A-Z_]+\] = "(.*)",/\1/p' "$source_tree/src/ctl/monitor/alert.c" | sort)
diff <(echo "$events") <(section evenfsctl.8 EVENTS | sed -n 's/^\.It Li //p' | grep -oE '[a-z_]+' | sort)
diff <(echo "$events") <(sed -n '/^## Events/,/^## /s/^| \(`[^|]*\).*/\1/p' \
    "$source_tree/docs/monitoring.md" | grep -oE '[a-z_]+' | sort)

header=$source_tree/include/evenfs_ioctl.h
page=$source_tree/man/evenfs-ioctl.7
diff <(grep -oE 'EVENFS_(IOC|ACTION)_[A-Z]+' "$header" | sort -u) \
    <(grep -oE 'EVENFS_(IOC|ACTION)_[A-Z]+' "$page" | sort -u)
grep -oE 'EVENFS_[A-Z_]+' "$page" | sort -u | while read -r name; do
    grep -qw "$name" "$header" || fail "the header has no $name"
done
