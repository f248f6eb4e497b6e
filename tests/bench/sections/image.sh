# shellcheck shell=bash
# What a busy guest asks of its disk image, with each system on five disks of its own.

# direct NAME FILTER OPTION...
direct() {
    fio_record "$1" "$2" --direct=1 --ioengine=libaio --end_fsync=1 "${@:3}"
}

measure_requests() {
    truncate -s "${size_mib:?}M" mnt/data
    direct write '.write.bw / 1024' --rw=write --bs=1m --iodepth=4
    direct read '.read.bw / 1024' --rw=read --bs=1m --iodepth=4
    direct randread .read.iops --rw=randread --bs=4k --runtime=3
    direct deep_read .read.iops --rw=randread --bs=4k --iodepth=32 --runtime=3
    direct deep_write .write.iops --rw=randwrite --bs=4k --iodepth=32 --io_size=96m --runtime=8
    direct writers .write.iops --rw=randwrite --bs=4k --ioengine=psync --fdatasync=1 --numjobs=8 \
        --group_reporting --runtime=3
}

measure_first_read() {
    truncate -s 0 mnt/data
    fill
    fio_record first_read '.read.bw / 1024' --rw=read --bs=1m
}

untar() {
    tar -xf inputs/tree.tar -C guest/tree
    sync --file-system guest
}

# Given /dev/null itself, tar would read no file.
read_tree() {
    tar -cf - guest/tree | cat >/dev/null
}

commit_rows() {
    sqlite3 -bail guest/rows.db <inputs/commits.sql
}

# The inputs are in memory, so that dropping the caches spares them.
make_inputs() {
    mkdir inputs
    mount -t tmpfs none inputs
    tar -cf inputs/tree.tar -C /usr include share/doc
    record tree "$(disk_mib inputs/tree.tar)"
    {
        echo 'CREATE TABLE rows (number, filler);'
        printf 'INSERT INTO rows VALUES (%d, randomblob(200));\n' {1..500}
    } >inputs/commits.sql
}

measure_guest() {
    local step
    make_inputs
    truncate -s 0 mnt/data
    truncate -s 2G mnt/data
    mount_ext4 mnt/data guest
    mkdir guest/tree
    for step in untar read_tree commit_rows; do
        cold
        timed "$step" "$step"
    done
    umount guest
}

measure() {
    need_command sqlite3 sqlite3
    system_start_on_disks
    measure_requests
    measure_first_read
    measure_guest
    system_stop
}
