/* The file's bytes and holes. */
#include "callbacks.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "relief.h"
#include "util/memory.h"
#include "util/scope.h"

/* One open file description, with the errors that it has yet to be told of. */
struct handle {
    LIST_ENTRY(handle) link;
    struct store_cursor cursor;
    uint64_t cache_ticket;
    atomic_int refusal; /* the error of one of its own writes, until an fsync has reported it */
    bool writable;
    bool mappable;
};

static struct handle *handle_of(const struct fuse_file_info *file)
{
    return (struct handle *)(uintptr_t)file->fh; // NOLINT(performance-no-int-to-ptr)
}

/* Returns whether a writable mapping could be using another handle. */
static bool add_handle(struct filesystem *filesystem, struct handle *handle)
{
    LOCK(&filesystem->mutex);
    const bool maybe_mapped = filesystem->mappable_handles > 0;

    LIST_INSERT_HEAD(&filesystem->handles, handle, link);
    filesystem->mappable_handles += handle->mappable;
    return maybe_mapped;
}

static void free_handle(struct filesystem *filesystem, struct handle *handle)
{
    LOCK(&filesystem->mutex);

    LIST_REMOVE(handle, link);
    filesystem->mappable_handles -= handle->mappable;
    free(handle);
}

void data_release_all(struct filesystem *filesystem)
{
    for (struct handle *handle = LIST_FIRST(&filesystem->handles), *next = NULL; handle;
         handle = next) {
        next = LIST_NEXT(handle, link);
        free_handle(filesystem, handle);
    }
}

void data_open(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *file)
{
    struct filesystem *filesystem = filesystem_of(request);
    struct handle *handle = memory_new(1, sizeof *handle);

    (void)inode;
    store_cursor_init(filesystem_store(request), &handle->cursor);
    handle->writable = (file->flags & O_ACCMODE) != O_RDONLY;
    handle->mappable = (file->flags & O_ACCMODE) == O_RDWR;
    file->fh = (uintptr_t)handle;
    /* SEEK_DATA cannot see a mapping's dirty pages. Dropping the cache writes them out first. */
    const bool maybe_mapped = add_handle(filesystem, handle);
    file->keep_cache = cache_may_be_kept(&filesystem->cache, &handle->cache_ticket) &&
                       !maybe_mapped && store_is_ours(filesystem->store);
    file->noflush = !handle->writable;
    if (fuse_reply_open(request, file) != 0)
        free_handle(filesystem, handle);
}

static void reply_synced(fuse_req_t request, int result)
{
    /* Whoever hears of a lost write may open the file again at once, to see what is left. */
    if (result == -EIO)
        cache_suspect(&filesystem_of(request)->cache, 0, CACHE_END);
    /* After ENOSYS the kernel would pass every later request of that kind without asking. */
    fuse_reply_err(request, result == -ENOSYS ? EIO : -result);
}

static void answer_flush(const struct call *call)
{
    reply_synced(call->request,
                 store_flush(filesystem_store(call->request), &handle_of(&call->file)->cursor));
}

void data_flush(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *file)
{
    const struct call call = {answer_flush, request, inode, .file = *file};

    if (handle_of(file)->writable)
        queue_submit(&filesystem_of(request)->writes, &call);
    else
        fuse_reply_err(request, 0);
}

static void answer_release(const struct call *call)
{
    struct handle *handle = handle_of(&call->file);

    /* A mapping can be written after the last close. */
    if (handle->writable)
        (void)store_flush(filesystem_store(call->request), &handle->cursor);
    cache_note_release(&filesystem_of(call->request)->cache, handle->cache_ticket);
    free_handle(filesystem_of(call->request), handle);
    fuse_reply_err(call->request, 0);
}

void data_release(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *file)
{
    const struct call call = {answer_release, request, inode, .file = *file};

    if (handle_of(file)->writable)
        queue_submit(&filesystem_of(request)->writes, &call);
    else
        answer_release(&call);
}

static void conclude_read(const struct call *call, ssize_t length)
{
    const size_t size = (size_t)call->length;
    void *buffer = size <= REQUEST_MAX ? buffer_of_worker() : NULL;

    if (length == -EAGAIN)
        length = buffer ? store_read(filesystem_store(call->request), buffer, size,
                                     (uint64_t)call->offset)
                        : -ENOMEM;
    if (length < 0)
        fuse_reply_err(call->request, (int)-length);
    else
        fuse_reply_buf(call->request, buffer, (size_t)length);
}

static void answer_read(const struct call *call)
{
    struct filesystem *filesystem = filesystem_of(call->request);
    const size_t size = (size_t)call->length;
    void *buffer = size <= REQUEST_MAX ? buffer_of_worker() : NULL;
    struct store_takeover *takeover =
        buffer ? relief_provide(call, &filesystem->reads, conclude_read) : NULL;
    const ssize_t length = takeover ? store_read_here(filesystem->store, buffer, size,
                                                      (uint64_t)call->offset, takeover)
                                    : -EAGAIN;

    if (relief_dismiss(takeover, length))
        conclude_read(call, length);
}

void data_read(fuse_req_t request, fuse_ino_t inode, size_t size, off_t offset,
               struct fuse_file_info *file)
{
    const struct call call = {answer_read, request, inode, .offset = offset, .length = (off_t)size};

    (void)file;
    if (filesystem_of(request)->stopping)
        fuse_reply_err(request, ENOTCONN);
    else
        queue_submit(&filesystem_of(request)->reads, &call);
}

static int sync_handle(struct store *store, struct handle *handle)
{
    int refusal = atomic_exchange(&handle->refusal, 0);
    int result = store_sync(store, &handle->cursor);

    return result < 0 ? result : refusal;
}

/*
 * Writes the rest after a short result, and replies. A thread that takes a write over has no data,
 * and needs none: such a write is of one piece, and so is never short.
 */
static void conclude_write(const struct call *call, ssize_t result)
{
    const struct fuse_file_info *file = &call->file;
    struct store *store = filesystem_store(call->request);
    struct cache *cache = &filesystem_of(call->request)->cache;
    struct handle *handle = handle_of(file);
    size_t done = 0;

    while (result > 0 && (done += (size_t)result) < call->size)
        result = store_write(store, (const char *)call->data + done, call->size - done,
                             (uint64_t)call->offset + done);

    /* The loop driver takes a short write for a whole one, so the next fsync has to tell it. */
    if (result < 0)
        handle->refusal = (int)result;
    /* The kernel follows a write under O_DSYNC or O_SYNC with an fsync, unless it is direct and
     * asynchronous. Nothing here tells whether a direct one is. */
    if (done > 0 && (file->flags & O_DIRECT) && (file->flags & O_DSYNC)) {
        int synced = store_sync(store, &handle->cursor);
        if (synced < 0) {
            handle->refusal = synced;
            result = synced;
            done = 0;
        }
    }

    if (result < 0 && file->writepage)
        cache_suspect_until_open(cache);
    else if (result < 0)
        cache_suspect(cache, call->offset, call->offset + (off_t)call->size);
    /* The kernel ignores a short count for a mapping, and makes EIO of one for a direct write. */
    if (result < 0 && (done == 0 || file->writepage || (file->flags & O_DIRECT)))
        fuse_reply_err(call->request, (int)-result);
    else
        fuse_reply_write(call->request, done);
}

static void answer_write(const struct call *call)
{
    struct filesystem *filesystem = filesystem_of(call->request);
    struct store_takeover *takeover = relief_provide(call, &filesystem->writes, conclude_write);
    const ssize_t result = store_write_here(filesystem->store, call->data, call->size,
                                            (uint64_t)call->offset, takeover);

    if (relief_dismiss(takeover, result))
        conclude_write(call, result);
}

void data_write(fuse_req_t request, fuse_ino_t inode, const char *bytes, size_t size, off_t offset,
                struct fuse_file_info *file)
{
    const struct call call = {answer_write,     request,       inode,       *file,
                              .offset = offset, .data = bytes, .size = size};

    /* A written page stays in the cache, unless it is a mapping's and on its way out. */
    if (filesystem_of(request)->stopping && !file->writepage)
        fuse_reply_err(request, ENOTCONN);
    else
        queue_submit(&filesystem_of(request)->writes, &call);
}

static void answer_sync(const struct call *call)
{
    reply_synced(call->request,
                 sync_handle(filesystem_store(call->request), handle_of(&call->file)));
}

void data_sync(fuse_req_t request, fuse_ino_t inode, int data_only, struct fuse_file_info *file)
{
    const struct call call = {answer_sync, request, inode, .file = *file};

    (void)data_only;
    queue_submit(&filesystem_of(request)->writes, &call);
}

static void answer_sync_directory(const struct call *call)
{
    struct store *store = filesystem_store(call->request);
    struct store_cursor cursor;

    store_cursor_init(store, &cursor);
    reply_synced(call->request, store_flush(store, &cursor));
}

void data_sync_directory(fuse_req_t request, fuse_ino_t inode, int data_only,
                         struct fuse_file_info *file)
{
    const struct call call = {answer_sync_directory, request, .inode = inode};

    (void)data_only, (void)file;
    queue_submit(&filesystem_of(request)->writes, &call);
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

static void answer_allocate(const struct call *call)
{
    const int mode = call->mode;
    int result = allocate(filesystem_store(call->request), mode, (uint64_t)call->offset,
                          (uint64_t)call->length);

    /* Zeroing is a write, and is how a loop device passes on some. */
    if (result < 0 && result != -EOPNOTSUPP && (mode & ~FALLOC_FL_KEEP_SIZE)) {
        handle_of(&call->file)->refusal = result;
        cache_suspect(&filesystem_of(call->request)->cache, call->offset,
                      call->offset + call->length);
    }
    /* ENOSYS would turn off every mode for good. */
    fuse_reply_err(call->request, result == -ENOSYS ? EOPNOTSUPP : -result);
}

void data_allocate(fuse_req_t request, fuse_ino_t inode, int mode, off_t offset, off_t length,
                   struct fuse_file_info *file)
{
    const struct call call = {answer_allocate, request,          inode,           *file,
                              .mode = mode,    .offset = offset, .length = length};

    queue_submit(&filesystem_of(request)->writes, &call);
}

static void answer_seek(const struct call *call)
{
    struct store *store = filesystem_store(call->request);
    int64_t found =
        call->offset < 0 ? -ENXIO : store_seek(store, (uint64_t)call->offset, call->mode);

    if (found < 0)
        fuse_reply_err(call->request, (int)-found);
    else
        fuse_reply_lseek(call->request, found);
}

void data_seek(fuse_req_t request, fuse_ino_t inode, off_t offset, int whence,
               struct fuse_file_info *file)
{
    const struct call call = {answer_seek, request, inode, .mode = whence, .offset = offset};

    (void)file;
    queue_submit(&filesystem_of(request)->reads, &call);
}
