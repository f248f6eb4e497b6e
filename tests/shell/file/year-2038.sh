#!/bin/bash
# Times after 2038 survive a mount, and a 32-bit build on their way from a libfuse that has a
# 32-bit time_t.
# shellcheck source=tests/shell/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

readonly seconds=2222222222

create_store 2
mount_store
touch -d "@$seconds" mnt/data
remount_store
assert_equal "$(stat -c '%X %Y' mnt/data)" "$seconds $seconds" "the times"

# Debian has a 32-bit C library beside the 64-bit one, but no libfuse to link with.
[[ $(uname -m) == x86_64 ]] || exit 0
requires gcc pkg-config
echo 'int main(void) {}' | gcc -m32 -include errno.h -xc - || skip "gcc-multilib is not installed"
read -ra fuse_flags < <(pkg-config --cflags fuse3)

# holds_in_32_bits HEADER STATEMENTS CONDITION
holds_in_32_bits() {
    echo "int main(void) { $2; return !($3); }" |
        gcc -m32 -include "$build_tree/config.h" -include "$source_tree/$1" -include sys/stat.h \
            "${fuse_flags[@]}" -ffunction-sections -Wl,--gc-sections -xc -
    ./a.out || fail "in a 32-bit build, not $3"
}

touch -d "@$seconds" late
holds_in_32_bits src/format/attributes.h \
    'struct stat late; struct store_attributes kept = {0};
     if (stat("late", &late) == 0) kept.mtime = late.st_mtim' "kept.mtime.tv_sec == ${seconds}LL"
holds_in_32_bits fuse/wire.c "struct stat given = {.st_mtim.tv_sec = (time_t)${seconds}LL}" \
    "wire_read_attributes(&given).mtime == ${seconds}LL"
