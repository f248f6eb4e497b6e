/* What stat(2) and statfs(2) show, and the changes that chmod, chown, touch and truncate make. */
#include "callbacks.h"

#include <errno.h>

#define STAT_BLOCK_SIZE 512 /* the unit of st_blocks */

_Static_assert(sizeof(time_t) == 8, "times after 2038 need glibc 2.34 on a 32-bit system");

static struct fuse_attr describe(fuse_ino_t inode, mode_t type,
                                 const struct store_attributes *attributes)
{
    return (struct fuse_attr){
        .ino = inode,
        .mode = type | attributes->mode,
        .nlink = type == S_IFDIR ? 2 : 1,
        .uid = attributes->uid,
        .gid = attributes->gid,
        .blksize = EVENFS_BLOCK_SIZE,
        .atime = (uint64_t)attributes->atime.tv_sec,
        .mtime = (uint64_t)attributes->mtime.tv_sec,
        .ctime = (uint64_t)attributes->ctime.tv_sec,
        .atimensec = (uint32_t)attributes->atime.tv_nsec,
        .mtimensec = (uint32_t)attributes->mtime.tv_nsec,
        .ctimensec = (uint32_t)attributes->ctime.tv_nsec,
    };
}

static struct fuse_attr describe_directory(const struct filesystem *filesystem)
{
    const struct store_attributes attributes = {
        .mode = 0755,
        .uid = filesystem->owner,
        .gid = filesystem->group,
        .atime = filesystem->mounted_at,
        .mtime = filesystem->mounted_at,
        .ctime = filesystem->mounted_at,
    };

    return describe(FUSE_ROOT_ID, S_IFDIR, &attributes);
}

static struct fuse_attr describe_file(struct store *store)
{
    struct store_stat file;

    store_stat(store, &file);
    struct fuse_attr attributes = describe(FILE_INODE, S_IFREG, &file.attributes);
    attributes.size = file.size;
    attributes.blocks = (file.written_bytes + STAT_BLOCK_SIZE - 1) / STAT_BLOCK_SIZE;
    return attributes;
}

struct fuse_attr attributes_of(const struct filesystem *filesystem, fuse_ino_t inode)
{
    return inode == FILE_INODE ? describe_file(filesystem->store) : describe_directory(filesystem);
}

void attributes_get(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *file)
{
    struct fuse_attr attributes = attributes_of(filesystem_of(request), inode);

    (void)file;
    if (inode == FILE_INODE && !store_is_ours(filesystem_store(request)))
        fuse_reply_err(request, EIO);
    else
        wire_reply_attributes(request, &attributes, CACHE_SECONDS);
}

static struct timespec time_of(uint64_t seconds, uint32_t nanoseconds)
{
    return (struct timespec){.tv_sec = (time_t)seconds, .tv_nsec = (long)nanoseconds};
}

static int change_file(struct store *store, const struct fuse_attr *wanted, int which)
{
    struct timespec now;

    if (which & FUSE_SET_ATTR_SIZE) {
        int result = store_truncate(store, wanted->size);
        if (result < 0)
            return result;
    }

    clock_gettime(CLOCK_REALTIME, &now);
    struct store_attributes attributes = {
        .mode = wanted->mode & ALLPERMS,
        .uid = wanted->uid,
        .gid = wanted->gid,
        .atime = which & FUSE_SET_ATTR_ATIME_NOW ? now : time_of(wanted->atime, wanted->atimensec),
        .mtime = which & FUSE_SET_ATTR_MTIME_NOW ? now : time_of(wanted->mtime, wanted->mtimensec),
    };
    unsigned changes = (which & FUSE_SET_ATTR_MODE ? STORE_SET_MODE : 0U) |
                       (which & FUSE_SET_ATTR_UID ? STORE_SET_UID : 0U) |
                       (which & FUSE_SET_ATTR_GID ? STORE_SET_GID : 0U) |
                       (which & FUSE_SET_ATTR_ATIME ? STORE_SET_ATIME : 0U) |
                       (which & FUSE_SET_ATTR_MTIME ? STORE_SET_MTIME : 0U);
    return changes ? store_set_attributes(store, &attributes, changes) : 0;
}

static void answer_set(const struct call *call)
{
    struct filesystem *filesystem = filesystem_of(call->request);
    const struct fuse_attr *wanted = call->data;
    int result =
        call->inode == FILE_INODE ? change_file(filesystem->store, wanted, call->mode) : -EPERM;

    if (result < 0 && call->mode & FUSE_SET_ATTR_SIZE)
        cache_suspect(&filesystem->cache, (off_t)wanted->size, CACHE_END);
    if (result < 0)
        fuse_reply_err(call->request, -result);
    else
        attributes_get(call->request, call->inode, NULL);
}

void attributes_set(fuse_req_t request, fuse_ino_t inode, struct stat *stat, int which,
                    struct fuse_file_info *file)
{
    const struct fuse_attr wanted = wire_read_attributes(stat);
    const struct call call = {answer_set,    request,         inode,
                              .mode = which, .data = &wanted, .size = sizeof wanted};

    (void)file;
    queue_submit(&filesystem_of(request)->writes, &call);
}

void attributes_statfs(fuse_req_t request, fuse_ino_t inode)
{
    struct store *store = filesystem_store(request);
    uint64_t free_blocks = store_free_bytes(store) / EVENFS_BLOCK_SIZE;
    struct store_stat file;

    (void)inode;
    store_stat(store, &file);
    struct statvfs totals = {
        .f_bsize = EVENFS_BLOCK_SIZE,
        .f_frsize = EVENFS_BLOCK_SIZE,
        .f_blocks = (file.written_bytes + EVENFS_BLOCK_SIZE - 1) / EVENFS_BLOCK_SIZE + free_blocks,
        .f_bfree = free_blocks,
        .f_bavail = free_blocks,
        .f_namemax = NAME_MAX,
    };
    fuse_reply_statfs(request, &totals);
}
