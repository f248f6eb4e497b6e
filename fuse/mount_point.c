#include "mount_point.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/wait.h>
#include <unistd.h>

#include "util/mount_table.h"
#include "util/text.h"
#include "util/timed_call.h"

#define READ_AHEAD_KIB 2048

static bool has_store(const char *path)
{
    FILE *table = mount_table_open();
    struct mount_entry entry;
    bool found = false;

    if (!table)
        return false;
    while (!found && mount_table_next(table, MOUNT_TYPE_EVENFS, &entry))
        found = strcmp(entry.path, path) == 0;
    (void)fclose(table);
    return found;
}

/* Makes the path canonical, in place. */
static int inspect(void *path)
{
    char canonical[PATH_MAX];
    struct statfs totals;
    struct stat status;

    /* stat() alone could be answered from the cache of a mount whose daemon has died. */
    if (statfs(path, &totals) != 0 || !realpath(path, canonical))
        return -errno;
    if (has_store(canonical))
        return -EBUSY;
    if (stat(canonical, &status) != 0)
        return -errno;
    text_format(path, PATH_MAX, "%s", canonical);
    return S_ISDIR(status.st_mode) ? 0 : -ENOTDIR;
}

int mount_point_check(const char *path, uint64_t patience, char canonical[PATH_MAX],
                      struct error *error)
{
    text_format(canonical, PATH_MAX, "%s", path);
    const int result = strlen(path) < PATH_MAX ? timed_call(inspect, canonical, PATH_MAX, patience)
                                               : -ENAMETOOLONG;

    switch (result) {
    case 0:
        return 0;
    case -ENOENT:
        error_set(error, result, "it does not exist; make the directory first");
        break;
    case -ENOTDIR:
        error_set(error, result, "it is not a directory; the store's file appears inside one");
        break;
    case -EBUSY:
        error_set(error, result, "a store is already mounted there; unmount it first");
        break;
    case -ETIMEDOUT:
        error_set(error, result, "the filesystem there does not answer");
        break;
    case -ENOTCONN:
    case -ECONNABORTED:
        error_set(error, result, "it holds a mount whose daemon has died; run 'fusermount3 -uz %s'",
                  path);
        break;
    default:
        error_set(error, result, "%s", error_describe(result));
    }
    return error_wrap(error, result, "cannot mount on %s", path);
}

void mount_point_record(const char *path, const char *source)
{
    /* libmount records only a mount with an option that is not the kernel's. */
    const char *arguments[] = {
        "/bin/mount",
        "--fake",
        "--internal-only",
        "--no-canonicalize",
        "--types=fuse.evenfs",
        "--options=x-evenfs",
        "--source",
        source,
        "--target",
        path,
        NULL,
    };
    pid_t child;

    if (getuid() == 0 && access("/sbin/umount.fuse.evenfs", X_OK) == 0 &&
        posix_spawn(&child, arguments[0], NULL, NULL, (char *const *)arguments, environ) == 0)
        (void)TEMP_FAILURE_RETRY(waitpid(child, NULL, 0));
}

void mount_point_raise_read_ahead(const char *path)
{
    struct statx status;
    char setting[64];

    if (statx(AT_FDCWD, path, AT_STATX_DONT_SYNC, 0, &status) != 0)
        return;
    text_format(setting, sizeof setting, "/sys/class/bdi/%u:%u/read_ahead_kb", status.stx_dev_major,
                status.stx_dev_minor);
    int file = open(setting, O_WRONLY | O_CLOEXEC);
    if (file >= 0) {
        (void)dprintf(file, "%d\n", READ_AHEAD_KIB);
        close(file);
    }
}
