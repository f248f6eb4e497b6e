/* The table of node operations for a directory on this host. */
#include <assert.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "node/posix/backing.h"
#include "node/posix/lock.h"
#include "node/posix/volume.h"
#include "util/clock.h"
#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"

/* How long a finding about the disk's health stands. */
#define HEALTH_TIME (500 * MILLISECOND)

struct directory {
    int fd;
    char *path;
    dev_t device;
    ino_t inode;
    struct lock lock;
    struct volume volume;
    _Atomic uint64_t health_expiry;
    atomic_int health;
};

static int fd_of(const void *directory)
{
    return ((const struct directory *)directory)->fd;
}

static int checked(int result)
{
    return result < 0 ? -errno : 0;
}

static int resolve(void *host, const char *path, char canonical[PATH_MAX])
{
    (void)host;
    return realpath(path, canonical) ? 0 : -errno;
}

static int attach(void *host, const char *path, void **result)
{
    struct volume volume;
    struct stat status;
    int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    (void)host;
    if (fd < 0)
        return -errno;
    int code = fstat(fd, &status) < 0 ? -errno : volume_identify(&volume, fd);
    if (code < 0) {
        close(fd);
        return code;
    }
    struct directory *directory = memory_new(1, sizeof *directory);
    *directory = (struct directory){
        .fd = fd,
        .path = memory_copy_text(path),
        .device = status.st_dev,
        .inode = status.st_ino,
        .lock = lock_on(fd),
        .volume = volume,
    };
    *result = directory;
    return 0;
}

static void detach(void *handle)
{
    struct directory *directory = handle;

    lock_release(&directory->lock);
    close(directory->fd);
    free(directory->path);
    free(directory);
}

/* Elsewhere syncfs() may stop short of the disk, as it does on FUSE. */
static bool can_sync_all(const struct statfs *filesystem)
{
    const uint32_t type = (uint32_t)filesystem->f_type;

    return type == EXT4_SUPER_MAGIC || type == XFS_SUPER_MAGIC || type == BTRFS_SUPER_MAGIC ||
           type == TMPFS_MAGIC;
}

/*
 * A filesystem that was shut down may still answer stat() and statfs(), and ext4 no longer shows
 * that an error has made it read-only. Both refuse to open a file, though, and the lock's is held
 * in memory.
 */
static int examine_health(const struct directory *directory)
{
    const struct lock *lock = &directory->lock;
    int fd = backing_open_regular(directory->fd, lock->file >= 0 ? NODE_LOCK : NODE_STATE,
                                  lock->file >= 0 && lock->writable ? O_RDWR : O_RDONLY, 0);

    if (fd >= 0)
        close(fd);
    if (device_has_failed(&directory->volume.device))
        return -ENODEV;
    return fd == -EIO || fd == -EROFS ? fd : 0;
}

static int check_health(struct directory *directory)
{
    const uint64_t now = clock_now();

    if (directory->lock.held && now >= directory->health_expiry) {
        directory->health = examine_health(directory);
        directory->health_expiry = now + HEALTH_TIME;
    }
    return directory->health;
}

static int describe(void *handle, struct node_facts *facts)
{
    struct directory *directory = handle;
    struct stat named;
    struct statfs filesystem;

    if (stat(directory->path, &named) < 0 || (facts && fstatfs(directory->fd, &filesystem) < 0))
        return -errno;
    if (named.st_dev != directory->device || named.st_ino != directory->inode)
        return -ENOENT;
    if (!facts)
        return check_health(directory);
    *facts = (struct node_facts){
        .device = directory->device,
        .inode = directory->inode,
        .filesystem = directory->volume.id,
        .free_files = filesystem.f_files ? filesystem.f_ffree : UINT64_MAX,
        .free_bytes = (uint64_t)filesystem.f_bavail * (uint64_t)filesystem.f_frsize,
        .used_bytes =
            (uint64_t)(filesystem.f_blocks - filesystem.f_bfree) * (uint64_t)filesystem.f_frsize,
        .can_sync_all = can_sync_all(&filesystem),
    };
    memcpy(facts->source, directory->volume.source, sizeof facts->source);
    return check_health(directory);
}

static unsigned list_disks(void *directory, uint64_t disks[NODE_DISKS_MAX])
{
    return device_list_disks(&((struct directory *)directory)->volume.device, disks);
}

static unsigned find_flaws(void *handle)
{
    const struct directory *directory = handle;

    return volume_find_flaws(directory->fd, directory->lock.writable ? directory->lock.file : -1);
}

static int lock(void *directory, enum node_lock kind, unsigned format)
{
    return lock_take(&((struct directory *)directory)->lock, kind, format);
}

static int make_lock(void *directory)
{
    return lock_make_file(&((struct directory *)directory)->lock);
}

static int open_directory(const void *directory, const char *name, int flags)
{
    int fd = openat(fd_of(directory), name, flags | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);

    if (fd < 0)
        return errno == ELOOP ? -ENOTDIR : -errno;
    return fd;
}

/* A name, in the directory that holds it. O_NOFOLLOW guards only the last part of a path. */
struct entry {
    int parent;
    bool owns_parent;
    const char *name;
};

static int enter(struct entry *entry, const void *directory, const char *path)
{
    const char *slash = strchr(path, '/');
    char parent[NAME_MAX + 1];

    *entry = (struct entry){.parent = fd_of(directory), .name = path};
    if (!slash)
        return 0;
    text_format(parent, sizeof parent, "%.*s", (int)(slash - path), path);
    int fd = open_directory(directory, parent, O_PATH);
    if (fd < 0)
        return fd;
    *entry = (struct entry){.parent = fd, .owns_parent = true, .name = slash + 1};
    return 0;
}

static void leave(struct entry *entry)
{
    if (entry->owns_parent)
        close(entry->parent);
}

static int list(void *directory, const char *name, node_entry_fn *each, void *context)
{
    int fd = open_directory(directory, name, O_RDONLY);
    if (fd < 0)
        return fd;
    DIR *stream = fdopendir(fd);
    if (!stream) {
        close(fd);
        return -ENOMEM;
    }

    int result = 0;
    while (result == 0) {
        errno = 0;
        const struct dirent *entry = readdir(stream);
        if (!entry) {
            result = -errno;
            break;
        }
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            result = each(context, entry->d_name);
    }
    closedir(stream);
    return result;
}

static int make_directory(void *directory, const char *name)
{
    struct stat status;
    int code = checked(mkdirat(fd_of(directory), name, 0700));

    if (code == -EEXIST && fstatat(fd_of(directory), name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
        !S_ISDIR(status.st_mode))
        return -ENOTDIR;
    return code;
}

static int remove_name(void *directory, const char *name)
{
    ON_EXIT(leave) struct entry entry;
    int code = enter(&entry, directory, name);

    if (code == 0)
        code = checked(unlinkat(entry.parent, entry.name, 0));
    return code == -EISDIR ? checked(unlinkat(entry.parent, entry.name, AT_REMOVEDIR)) : code;
}

static int rename_entry(const struct entry *from, const struct entry *to)
{
    struct stat status;
    int code = checked(renameat2(from->parent, from->name, to->parent, to->name, RENAME_NOREPLACE));

    if (code != -EINVAL)
        return code;
    /* The filesystem lacks the flag. The extent is locked, so looking first does as well. */
    if (fstatat(to->parent, to->name, &status, AT_SYMLINK_NOFOLLOW) == 0)
        return -EEXIST;
    return checked(renameat(from->parent, from->name, to->parent, to->name));
}

static int rename_file(void *directory, const char *from, const char *to)
{
    ON_EXIT(leave) struct entry source;
    int code = enter(&source, directory, from);

    if (code < 0)
        return code;
    const struct entry target = {.parent = source.parent, .name = to + (source.name - from)};
    assert(strncmp(from, to, (size_t)(source.name - from)) == 0);
    return rename_entry(&source, &target);
}

static int sync_names(void *directory, const char *name)
{
    int fd = open_directory(directory, name, O_RDONLY);

    if (fd < 0)
        return fd;
    int result = checked(fsync(fd));
    close(fd);
    return result;
}

/* The fsync() fails on a filesystem that was shut down, where syncfs() may not. */
static int sync_all(void *directory)
{
    return syncfs(fd_of(directory)) < 0 ? -errno : checked(fsync(fd_of(directory)));
}

static int open_file(void *directory, const char *name, enum node_open mode, void **file)
{
    ON_EXIT(leave) struct entry entry;
    int code = enter(&entry, directory, name);

    return code < 0 ? code : backing_open(entry.parent, entry.name, mode, file);
}

const struct node_ops node_directory_ops = {
    .resolve = resolve,
    .attach = attach,
    .detach = detach,
    .describe = describe,
    .list_disks = list_disks,
    .find_flaws = find_flaws,
    .lock = lock,
    .make_lock = make_lock,
    .list = list,
    .make_directory = make_directory,
    .remove = remove_name,
    .rename = rename_file,
    .sync_names = sync_names,
    .sync_all = sync_all,
    .open = open_file,
    .close = backing_close,
    .has_name = backing_has_name,
    .skip_hole = backing_skip_hole,
    .read = backing_read,
    .read_uncached = backing_read_uncached,
    .write = backing_write,
    .punch = backing_punch,
    .reserve = backing_reserve,
    .resize = backing_resize,
    .sync = backing_sync,
    .write_out = backing_write_out,
    .hint = backing_hint,
};
