# shellcheck shell=bash
# The same five fio jobs, removal and addition on every system.

change_nodes() {
    local before after
    before=$(cksum "${files[@]:?}")
    if wanted remove; then system_remove; fi
    if wanted add; then system_add; fi
    cold
    after=$(cksum "${files[@]}")
    [[ $after == "$before" ]] || fail "the file's bytes changed with its nodes"
}

measure() {
    need_space $((${size_mib:?} * 10))
    system_start
    five_fio_jobs
    if declare -F system_remove && { wanted remove || wanted add; }; then change_nodes; fi
    system_stop
}
