# shellcheck shell=bash
# What every trial uses. Descriptor 3 is the terminal; all other output goes to the trial's log.

# The first reason given is the nearest to the cause, so it stands.
give_up() {
    [[ -e reason ]] || echo "$2" >reason
    exit "$1"
}

fail() {
    give_up 1 "$1"
}

skip() {
    give_up 77 "$1"
}

# need_command COMMAND PACKAGE
need_command() {
    command -v "$1" || skip "$1 is not installed (Debian's $2)"
}

# need_space MIB
need_space() {
    local free
    free=$(df --output=avail -BM . | tr -dc 0-9)
    ((free >= $1)) || fail "it needs $1 MiB of disk and $free are free; see --dir and --size"
}

# need_mounted TYPE: keeps fio from measuring the bare directory.
need_mounted() {
    [[ $(findmnt -no FSTYPE mnt) == "$1"* ]] || fail "it did not mount"
}

# await SECONDS COMMAND...
await() {
    local deadline=$((SECONDS + $1))
    until "${@:2}"; do
        ((SECONDS < deadline)) || fail "waited $1 s in vain for: ${*:2}"
        sleep 0.05
    done
}

# record NAME NUMBER
record() {
    [[ $2 =~ ^-?[0-9][0-9.e+-]*$ ]] || fail "no figure for $1"
    jq -nc --arg name "$1" --argjson value "$2" '{$name, $value}' >>figures
    printf '  %-32s %.6g\n' "$1" "$2" >&3
}

calculate() {
    jq -n "$1"
}

cold() {
    sync
    echo 3 >/proc/sys/vm/drop_caches
}

# timed NAME COMMAND...: records the seconds that it takes.
timed() {
    local began=${EPOCHREALTIME/./}
    "${@:2}"
    record "$1" "$(calculate "$((${EPOCHREALTIME/./} - began)) / 1e6")"
}

# disk_mib DIR...
disk_mib() {
    du -sck "$@" | awk 'END {print $1 / 1024}'
}

# fio_run OPTION...: one job for each of `files`, all at once. The options override the defaults.
# Without --create_on_open, fio deletes a file that is too short, which evenfs refuses.
fio_run() {
    local file jobs=()
    for file in "${files[@]:?}"; do jobs+=(--name=job --filename="$file"); done
    fio --output-format=json --output=fio.out --size="${size_mib:?}m" --fallocate=none \
        --create_on_open=1 "$@" "${jobs[@]}"
}

# fio_result FILTER: the filter's value for the slowest job of the last run, if all of them worked.
# That is the least of a speed, and the greatest of a runtime.
fio_result() {
    local slowest=min
    [[ $1 != *runtime* ]] || slowest=max
    sed -n '/^{/,$p' fio.out |
        jq -e "select(all(.jobs[]; .error == 0 and .read.io_bytes + .write.io_bytes > 0))
               | [.jobs[] | $1] | $slowest"
}

# fio_record NAME FILTER OPTION...
fio_record() {
    cold
    fio_run "${@:3}" || fail "fio failed in $1"
    record "$1" "$(fio_result "$2")"
}

fill() {
    fio_run --rw=write --bs=1m --end_fsync=1 || fail "fio could not fill the file"
}

wanted() {
    [[ " ${steps?} " == *" $1 "* ]]
}

fio_step() {
    if wanted "$1"; then fio_record "$@"; fi
}

five_fio_jobs() {
    fio_record write '.write.bw / 1024' --rw=write --bs=1m --end_fsync=1
    fio_step read '.read.bw / 1024' --rw=read --bs=1m
    fio_step randread .read.iops --rw=randread --bs=4k --runtime=4
    fio_step randwrite .write.iops --rw=randwrite --bs=4k --io_size=64m --runtime=10 --end_fsync=1
    fio_step fsync .write.iops --rw=randwrite --bs=4k --fsync=1 --runtime=4
}
