#include "ctl/daemon.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "ctl/path.h"
#include "ctl/terminal/wording.h"
#include "format/address.h"
#include "util/text.h"

static dev_t device_of(const struct statx *facts)
{
    return makedev(facts->stx_dev_major, facts->stx_dev_minor);
}

int daemon_explain(const char *path, int code, struct error *error)
{
    switch (code) {
    case -ENOTCONN:
    case -ECONNABORTED:
        return error_set(error, -ENOTCONN,
                         "the daemon of %s has died; unmount it with 'fusermount3 -u', and mount "
                         "the store again",
                         path);
    case -ETIMEDOUT:
        return error_set(error, code, "cannot reach %s: its filesystem does not answer", path);
    case -EACCES:
    case -EPERM:
        return error_set(error, code,
                         "cannot reach %s: %s; run this as the user who mounted the store", path,
                         error_describe(code));
    default:
        return error_system(error, code, "cannot reach %s", path);
    }
}

static int refuse_unmounted(const char *path, struct error *error)
{
    char manifest[PATH_MAX];
    struct statx facts;

    text_format(manifest, sizeof manifest, "%s/manifest", path);
    if (path_stat(manifest, 0, PATH_GLANCE, &facts) == 0)
        return error_set(error, -ENODEV,
                         "%s is not an evenfs mount, but looks like a node; give the store's mount "
                         "point, or mount it first with 'evenfs %s MOUNTPOINT'",
                         path, text_quote(path).text);
    return error_set(error, -ENODEV,
                     "%s is not an evenfs mount; 'findmnt -t fuse.evenfs' lists those that are",
                     path);
}

int daemon_find(const char *path, uint64_t patience, struct mount_entry *mount, struct error *error)
{
    struct statx facts;
    /* Asking for no field is answered by the kernel, even for a dead daemon or another user's. */
    int code = path_stat(path, 0, patience, &facts);

    if (code == -ENOENT && address_is_remote(path))
        return error_set(error, -ENODEV,
                         "%s is the address of a node; give the store's mount point, on the host "
                         "that has it mounted",
                         path);
    if (code < 0)
        return daemon_explain(path, code, error);
    code = mount_table_find(device_of(&facts), mount);
    if (code < 0 && code != -ENODEV)
        return error_system(error, code, "cannot look for %s in the table of mounts", path);
    if (code < 0 || strcmp(mount->type, MOUNT_TYPE_EVENFS) != 0)
        return refuse_unmounted(path, error);
    return 0;
}

/* The mount table cannot say which of several bind mounts a path leads to. */
void daemon_mount_point(const char *path, char mount_point[PATH_MAX])
{
    struct statx facts;

    if (path_resolve(path, mount_point) < 0)
        text_format(mount_point, PATH_MAX, "%s", path);
    else if (path_stat(path, STATX_TYPE, PATH_TIMEOUT, &facts) == 0 && S_ISREG(facts.stx_mode) &&
             !(facts.stx_attributes & STATX_ATTR_MOUNT_ROOT))
        (void)path_to_parent(mount_point);
}

static int issue(int descriptor, dev_t expected, unsigned long request, void *argument)
{
    struct statx facts;

    if (statx(descriptor, "", AT_STATX_DONT_SYNC | AT_EMPTY_PATH, 0, &facts) < 0)
        return -errno;
    if (device_of(&facts) != expected)
        return -ENODEV;
    return ioctl(descriptor, request, argument) < 0 ? -errno : 0;
}

int daemon_ask_found(const char *path, dev_t device, unsigned long request,
                     struct evenfs_header *header, struct error *error)
{
    int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);

    if (descriptor < 0)
        return daemon_explain(path, -errno, error);
    *header = (struct evenfs_header){.version = EVENFS_IOCTL_VERSION};
    const int code = issue(descriptor, device, request, header);
    (void)close(descriptor);

    if (code == 0)
        return 0;
    if (*header->message)
        return error_set(error, code, "%s", header->message);
    if (code == -ENOTTY)
        return error_set(error, code,
                         "the daemon of %s is of another version than evenfsctl; mount the store "
                         "again",
                         path);
    return code == -ENODEV ? refuse_unmounted(path, error) : daemon_explain(path, code, error);
}

int daemon_ask(const char *path, unsigned long request, struct evenfs_header *header,
               struct error *error)
{
    struct mount_entry mount = {0};
    const int code = daemon_find(path, PATH_TIMEOUT, &mount, error);

    return code < 0 ? code : daemon_ask_found(path, mount.device, request, header, error);
}

bool daemon_find_store(const uint8_t store_id[16], bool read_only, struct mount_entry *mount)
{
    FILE *table = mount_table_open();
    bool found = false;

    if (!table)
        return false;
    while (!found && mount_table_next(table, MOUNT_TYPE_EVENFS, mount)) {
        struct evenfs_status status = {0};
        struct error ignored;

        found = (mount->read_only || !read_only) &&
                daemon_ask(mount->path, EVENFS_IOC_STATUS, &status.header, &ignored) == 0 &&
                memcmp(status.store_id, store_id, sizeof status.store_id) == 0;
    }
    (void)fclose(table);
    return found;
}
