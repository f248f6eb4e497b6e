# shellcheck shell=bash
# The same five fio jobs, removal and addition on every system.

wanted() {
    [[ " ${steps?} " == *" $1 "* ]]
}

fio_step() {
    if wanted "$1"; then fio_record "$@"; fi
}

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
    fio_record write '.write.bw / 1024' --rw=write --bs=1m --end_fsync=1
    fio_step read '.read.bw / 1024' --rw=read --bs=1m
    fio_step randread .read.iops --rw=randread --bs=4k --runtime=4
    fio_step randwrite .write.iops --rw=randwrite --bs=4k --io_size=64m --runtime=10 --end_fsync=1
    fio_step fsync .write.iops --rw=randwrite --bs=4k --fsync=1 --runtime=4
    if declare -F system_remove && { wanted remove || wanted add; }; then change_nodes; fi
    system_stop
}
