/* The kernel's table of mounts. */
#include "util/mount_table.h"

#include <string.h>
#include <sys/sysmacros.h>

#include "../unit.h"

START_TEST(only_evenfs_mounts_are_read)
{
    char text[] = "22 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw\n"
                  "30 22 0:41 / /mnt/a rw,nosuid shared:7 master:2 - fuse.evenfs /srv/d1 rw\n"
                  "31 22 0:42 / /mnt/b rw - fuse.evenfsx /srv/d1 rw\n"
                  "32 22 0:43 / /x\\040-\\040fuse.evenfs\\040y rw - tmpfs fuse.evenfs rw\n"
                  "33 - fuse.evenfs \n"
                  "34 22 0:300 /data /mnt/a\\040b\\012c\\134101\xff ro - fuse.evenfs /srv/d1 ro";
    FILE *table = fmemopen(text, strlen(text), "r");
    struct mount_entry entry;

    ck_assert(mount_table_next(table, MOUNT_TYPE_EVENFS, &entry));
    ck_assert_str_eq(entry.path, "/mnt/a");
    ck_assert_uint_eq(entry.device, makedev(0, 41));
    ck_assert(!entry.read_only);

    ck_assert(mount_table_next(table, MOUNT_TYPE_EVENFS, &entry));
    ck_assert_str_eq(entry.path, "/mnt/a b\nc\\101\xff");
    ck_assert_uint_eq(entry.device, makedev(0, 300));
    ck_assert(entry.read_only);

    ck_assert(!mount_table_next(table, MOUNT_TYPE_EVENFS, &entry));
    fclose(table);
}
END_TEST

START_TEST(a_path_that_is_too_long_is_passed_over)
{
    FILE *table = tmpfile();
    struct mount_entry entry;

    fprintf(table, "30 22 0:41 / /%0*d rw - fuse.evenfs d1 rw\n", 2 * PATH_MAX, 0);
    rewind(table);
    ck_assert(!mount_table_next(table, MOUNT_TYPE_EVENFS, &entry));
    fclose(table);
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, only_evenfs_mounts_are_read);
    tcase_add_test(tests, a_path_that_is_too_long_is_passed_over);
}
