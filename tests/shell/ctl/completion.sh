#!/bin/bash
# Bash completion offers what --help lists, and operands of the right kind.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

framework=/usr/share/bash-completion/bash_completion
[[ -r $framework ]] || skip "bash-completion is not installed"

# offers WORD...: the completions of the last word, sorted, on one line.
offers() {
    local script=$source_tree/contrib/completion/$1
    bash -s "$framework" "$script" "$@" 2>/dev/null <<'END' | sort -u | xargs
source "$1" && source "$2" && shift 2
COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)) COMP_LINE=$* COMP_POINT=${#COMP_LINE}
"_$1" "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
printf '%s\n' "${COMPREPLY[@]}"
END
}

commands='add cancel clear create destroy export keygen list locate monitor pause remove replace'
commands+=' resume scrub set status subfiles wait zone'
assert_equal "$(offers evenfsctl '')" "$commands"
assert_equal "$(offers evenfsctl --json re)" 'remove replace resume'
for command in $commands; do
    assert_equal "$(offers evenfsctl "$command" --)" "$(evenfsctl "$command" --help |
        sed -n '/^Options:/,/^$/p' | grep -oE -- '--[a-z-]+' | sort | xargs)"
done

create_store 2
mount_store d1
touch dump
assert_equal "$(offers evenfsctl remove --rate 1M '')" "$PWD/mnt"
assert_equal "$(offers evenfsctl remove --rate '')" ''
assert_equal "$(offers evenfsctl scrub --no-wait --rate 1M '')" "$PWD/mnt"
assert_equal "$(offers evenfsctl resume --r)" --rate
assert_equal "$(offers evenfsctl create -r d)" ''
assert_equal "$(offers evenfsctl create --shares '')" 'even size'
assert_equal "$(offers evenfsctl remove --bus '')" 'auto multicast unicast'
assert_equal "$(offers evenfsctl status --key du)" dump
assert_equal "$(offers evenfsctl keygen du)" dump
assert_equal "$(offers evenfsctl set --shares size '')" "$PWD/mnt"
assert_equal "$(offers evenfsctl zone mnt d)" ''
assert_equal "$(offers evenfsctl zone mnt a d)" 'd1 d2'
assert_equal "$(offers evenfsctl wait m)" mnt
assert_equal "$(offers evenfsctl wait mnt '')" ''
assert_equal "$(offers evenfsctl add mnt x d)" 'd1 d2'
assert_equal "$(offers evenfsctl locate mnt '')" ''
assert_equal "$(offers evenfsctl status '')" "$PWD/mnt"
assert_equal "$(offers evenfsctl monitor --mail root x '')" "$PWD/mnt"
assert_equal "$(offers evenfsctl monitor --exec evenfsc)" evenfsctl
assert_equal "$(offers evenfsctl list d1 d)" 'd1 d2'
assert_equal "$(offers evenfsctl destroy d1 d)" ''
assert_equal "$(offers evenfsctl export d)" 'd1 d2'
assert_equal "$(offers evenfsctl export d1 du)" dump

assert_equal "$(offers evenfs -)" '--foreground --help --version -o'
assert_equal "$(offers evenfs -o '')" 'allow_other degraded discard= key= node= ro timeout='
assert_equal "$(offers evenfs -o ro,de)" 'ro,degraded'
assert_equal "$(offers evenfs d)" 'd1 d2'

assert_equal "$(offers evenfs-node -)" '--foreground --help --key --listen --version'
assert_equal "$(offers evenfs-node d1 d)" 'd1 d2'
assert_equal "$(offers evenfs-node --key du)" dump
