/* What stat(2) and statfs(2) show, and the changes that chmod, chown, touch and truncate make. */
#include "callbacks.h"

#include <errno.h>

#define STAT_BLOCK_SIZE 512 /* the unit of st_blocks */

static struct stat describe_directory(const struct filesystem *filesystem)
{
    return (struct stat){
        .st_ino = FUSE_ROOT_ID,
        .st_mode = S_IFDIR | 0755,
        .st_nlink = 2,
        .st_uid = filesystem->owner,
        .st_gid = filesystem->group,
        .st_blksize = EVENFS_BLOCK_SIZE,
        .st_atim = filesystem->mounted_at,
        .st_mtim = filesystem->mounted_at,
        .st_ctim = filesystem->mounted_at,
    };
}

static struct stat describe_file(struct store *store)
{
    struct store_stat file;

    store_stat(store, &file);
    return (struct stat){
        .st_ino = FILE_INODE,
        .st_mode = S_IFREG | file.attributes.mode,
        .st_nlink = 1,
        .st_uid = file.attributes.uid,
        .st_gid = file.attributes.gid,
        .st_size = (off_t)file.size,
        .st_blksize = EVENFS_BLOCK_SIZE,
        .st_blocks = (blkcnt_t)((file.written_bytes + STAT_BLOCK_SIZE - 1) / STAT_BLOCK_SIZE),
        .st_atim = file.attributes.atime,
        .st_mtim = file.attributes.mtime,
        .st_ctim = file.attributes.ctime,
    };
}

struct stat attributes_of(const struct filesystem *filesystem, fuse_ino_t inode)
{
    return inode == FILE_INODE ? describe_file(filesystem->store) : describe_directory(filesystem);
}

void attributes_get(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *file)
{
    struct stat stat = attributes_of(filesystem_of(request), inode);

    (void)file;
    fuse_reply_attr(request, &stat, CACHE_SECONDS);
}

static int change_file(struct store *store, const struct stat *wanted, int which)
{
    struct timespec now;

    if (which & FUSE_SET_ATTR_SIZE) {
        int result = store_truncate(store, (uint64_t)wanted->st_size);
        if (result < 0)
            return result;
    }

    clock_gettime(CLOCK_REALTIME, &now);
    struct store_attributes attributes = {
        .mode = wanted->st_mode & ALLPERMS,
        .uid = wanted->st_uid,
        .gid = wanted->st_gid,
        .atime = which & FUSE_SET_ATTR_ATIME_NOW ? now : wanted->st_atim,
        .mtime = which & FUSE_SET_ATTR_MTIME_NOW ? now : wanted->st_mtim,
    };
    unsigned changes = (which & FUSE_SET_ATTR_MODE ? STORE_SET_MODE : 0U) |
                       (which & FUSE_SET_ATTR_UID ? STORE_SET_UID : 0U) |
                       (which & FUSE_SET_ATTR_GID ? STORE_SET_GID : 0U) |
                       (which & FUSE_SET_ATTR_ATIME ? STORE_SET_ATIME : 0U) |
                       (which & FUSE_SET_ATTR_MTIME ? STORE_SET_MTIME : 0U);
    return changes ? store_set_attributes(store, &attributes, changes) : 0;
}

void attributes_set(fuse_req_t request, fuse_ino_t inode, struct stat *wanted, int which,
                    struct fuse_file_info *file)
{
    int result =
        inode == FILE_INODE ? change_file(filesystem_store(request), wanted, which) : -EPERM;

    if (result < 0)
        fuse_reply_err(request, -result);
    else
        attributes_get(request, inode, file);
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
