/* The file's bytes and holes. */
#include "callbacks.h"

#include <errno.h>
#include <unistd.h>

void data_open(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *file)
{
    (void)inode;
    file->keep_cache = 1;
    fuse_reply_open(request, file);
}

void data_read(fuse_req_t request, fuse_ino_t inode, size_t size, off_t offset,
               struct fuse_file_info *file)
{
    void *buffer = size <= REQUEST_MAX ? filesystem_buffer(request) : NULL;
    ssize_t length =
        buffer ? store_read(filesystem_store(request), buffer, size, (uint64_t)offset) : -ENOMEM;

    (void)inode, (void)file;
    if (length < 0)
        fuse_reply_err(request, (int)-length);
    else
        fuse_reply_buf(request, buffer, (size_t)length);
}

void data_write(fuse_req_t request, fuse_ino_t inode, const char *bytes, size_t size, off_t offset,
                struct fuse_file_info *file)
{
    struct store *store = filesystem_store(request);
    int result = store_write(store, bytes, size, (uint64_t)offset);

    (void)inode;
    /* The kernel follows a write under O_DSYNC or O_SYNC with an fsync, unless it is direct and
     * asynchronous. Nothing here tells whether a direct one is. */
    if (result == 0 && (file->flags & O_DIRECT) && (file->flags & O_DSYNC))
        result = store_sync(store);

    if (result < 0)
        fuse_reply_err(request, -result);
    else
        fuse_reply_write(request, size);
}

void data_sync(fuse_req_t request, fuse_ino_t inode, int data_only, struct fuse_file_info *file)
{
    int result = store_sync(filesystem_store(request));

    (void)inode, (void)data_only, (void)file;
    fuse_reply_err(request, result == -ENOSYS ? EIO : -result);
}

/* Whether the disks have room to fill the holes between `offset` and `end`. */
static bool range_fits(struct store *store, uint64_t offset, uint64_t end)
{
    uint64_t room = store_free_bytes(store);
    uint64_t needed = end - offset;

    while (needed > room) {
        int64_t data = store_seek(store, offset, SEEK_DATA);
        if (data < 0 || (uint64_t)data >= end)
            return false;
        int64_t hole = store_seek(store, (uint64_t)data, SEEK_HOLE);
        if (hole <= data)
            return false;
        offset = (uint64_t)hole < end ? (uint64_t)hole : end;
        needed -= offset - (uint64_t)data;
    }
    return true;
}

static int allocate(struct store *store, int mode, uint64_t offset, uint64_t length)
{
    int action = mode & ~FALLOC_FL_KEEP_SIZE;
    bool zeroes = action == FALLOC_FL_PUNCH_HOLE || action == FALLOC_FL_ZERO_RANGE;

    if (action != 0 && !zeroes)
        return -EOPNOTSUPP;
    if (!zeroes && !range_fits(store, offset, offset + length))
        return -ENOSPC;
    int result = mode & FALLOC_FL_KEEP_SIZE ? 0 : store_extend(store, offset + length);
    return result == 0 && zeroes ? store_punch(store, offset, length) : result;
}

void data_allocate(fuse_req_t request, fuse_ino_t inode, int mode, off_t offset, off_t length,
                   struct fuse_file_info *file)
{
    int result = allocate(filesystem_store(request), mode, (uint64_t)offset, (uint64_t)length);

    (void)inode, (void)file;
    /* ENOSYS would turn off every mode for good. */
    fuse_reply_err(request, result == -ENOSYS ? EOPNOTSUPP : -result);
}

void data_seek(fuse_req_t request, fuse_ino_t inode, off_t offset, int whence,
               struct fuse_file_info *file)
{
    int64_t found =
        offset < 0 ? -ENXIO : store_seek(filesystem_store(request), (uint64_t)offset, whence);

    (void)inode, (void)file;
    if (found < 0)
        fuse_reply_err(request, (int)-found);
    else
        fuse_reply_lseek(request, found);
}
