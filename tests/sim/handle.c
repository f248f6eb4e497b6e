/* The checks that begin each call to a simulated disk, and the operations on open files. */
#include "handle.h"

#include <assert.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

#include "heap.h"
#include "util/error.h"

struct handle *handle_copy(const struct handle *handle)
{
    return memcpy(heap_zeroed(sizeof *handle), handle, sizeof *handle);
}

static bool is_live(const struct handle *handle)
{
    return handle->epoch == handle->bay->epoch;
}

static void trace(const struct bay *bay, const struct call *call, int result)
{
    printf("        /disks/%u: %s %s", bay->path, call->change ? call->change : "use", call->name);
    if (call->length)
        printf(" %" PRIu64 "+%" PRIu64, call->offset, call->length);
    printf("%s%s\n", result ? ": " : "", result ? error_describe(result) : "");
}

int handle_enter(const struct handle *handle, struct call call)
{
    struct bay *bay = handle->bay;
    struct machine *machine = bay->machine;

    if (machine->before_call && !machine_halted(machine))
        machine->before_call(machine->context);
    if (call.change && !machine_halted(machine)) {
        if (machine->before_change)
            machine->before_change(machine->context);
        atomic_fetch_add_explicit(&machine->changes, 1, memory_order_relaxed);
    }
    pthread_mutex_lock(&bay->mutex);
    while (machine->threaded && bay->hung)
        pthread_cond_wait(&bay->woken, &bay->mutex);
    if (machine_halted(machine))
        return -EIO;
    bay->changes += call.change != NULL;
    if (call.change && handle->bare)
        machine->offence = "the store wrote into the empty path of an unmounted disk";
    else if (call.change && is_live(handle) && (!bay->writers || handle->tenure != bay->tenure))
        machine->offence = "the store changed a disk without its lock";
    int result = !is_live(handle) || (call.change && handle->bare) ? -EIO : bay_admit(bay, &call);
    if (machine->trace && (call.change || result))
        trace(bay, &call, result);
    return result;
}

bool handle_failed_on_disk(const struct handle *handle, int result)
{
    return fault_error_is_disks(result) && is_live(handle) && !handle->bare &&
           !machine_halted(handle->bay->machine);
}

int handle_leave(const struct handle *handle, int result)
{
    pthread_mutex_unlock(&handle->bay->mutex);
    return result;
}

static struct inode *inode_of(const struct handle *handle)
{
    return &handle->bay->disk.inodes[handle->inode];
}

static struct file *file_of(const struct handle *handle)
{
    return &inode_of(handle)->file;
}

static size_t room_of(const struct handle *handle)
{
    return disk_free_pages(&handle->bay->disk);
}

static int open_inode(struct handle *handle, bool creates)
{
    struct disk *disk = &handle->bay->disk;
    int made = creates ? disk_create(disk, handle->name, false) : 0;
    struct inode *inode = disk_find(disk, handle->name);

    if (!inode || handle->bare)
        return made ? made : -ENOENT;
    if (inode->directory)
        return -EISDIR;
    if (made == -EEXIST)
        file_resize(&inode->file, 0);
    /* With no handle on it the kernel may have evicted the inode, and its failures with it. */
    if (inode->handles++ == 0)
        inode->failures = (struct failures){0};
    handle->heard = failures_sample(&inode->failures);
    handle->inode = (size_t)(inode - disk->inodes);
    return 0;
}

int handle_open(void *directory, const char *name, enum node_open mode, void **file)
{
    const struct handle *parent = directory;
    struct handle handle = {.bay = parent->bay,
                            .epoch = parent->epoch,
                            .bare = parent->bare,
                            .tenure = parent->tenure,
                            .writable = mode != NODE_OPEN_READ};
    bool creates = mode == NODE_OPEN_CREATE || mode == NODE_OPEN_CREATE_RECORD;
    int result = handle_enter(parent, (struct call){.kind = CALL_OPEN,
                                                    .name = name,
                                                    .change = creates ? "create" : NULL,
                                                    .needs_writable = handle.writable});

    assert(strlen(name) < sizeof handle.name);
    memcpy(handle.name, name, strlen(name));
    if (result == 0)
        result = open_inode(&handle, creates);
    if (result == 0)
        *file = handle_copy(&handle);
    return handle_leave(parent, result);
}

void handle_close(void *file)
{
    struct handle *handle = file;

    pthread_mutex_lock(&handle->bay->mutex);
    if (is_live(handle))
        inode_of(handle)->handles--;
    pthread_mutex_unlock(&handle->bay->mutex);
    free(handle);
}

bool handle_has_name(void *file)
{
    const struct handle *handle = file;

    pthread_mutex_lock(&handle->bay->mutex);
    bool named = is_live(handle) && disk_is_named(&handle->bay->disk, handle->inode);
    pthread_mutex_unlock(&handle->bay->mutex);
    return named;
}

uint64_t handle_skip_hole(void *file, uint64_t offset)
{
    const struct handle *handle = file;

    pthread_mutex_lock(&handle->bay->mutex);
    while (is_live(handle) && offset < file_of(handle)->live.length &&
           !content_page(&file_of(handle)->live, offset / PAGE_BYTES))
        offset += PAGE_BYTES - offset % PAGE_BYTES;
    pthread_mutex_unlock(&handle->bay->mutex);
    return offset;
}

ssize_t handle_read(void *file, void *buffer, size_t length, uint64_t offset)
{
    const struct handle *handle = file;
    int result = handle_enter(
        handle,
        (struct call){.kind = CALL_READ, .name = handle->name, .offset = offset, .length = length});

    if (result == 0)
        length = content_read(&file_of(handle)->live, buffer, length, offset);
    return handle_leave(handle, result) ? result : (ssize_t)length;
}

static int enter_to_write(const struct handle *handle, const char *change, uint64_t offset,
                          uint64_t length)
{
    assert(handle->writable);
    return handle_enter(handle,
                        (struct call){CALL_WRITE, handle->name, change, true, offset, length});
}

int handle_write(void *file, const void *buffer, size_t length, uint64_t offset)
{
    const struct handle *handle = file;
    int result = enter_to_write(handle, "write", offset, length);

    if (handle_failed_on_disk(handle, result)) {
        uint64_t end = offset + random_below(&handle->bay->random, (unsigned)length + 1);

        end -= end % SECTOR_BYTES;
        if (end > offset)
            file_write(file_of(handle), buffer, end - offset, offset, room_of(handle));
    } else if (result == 0) {
        result = file_write(file_of(handle), buffer, length, offset, room_of(handle));
    }
    return handle_leave(handle, result);
}

int handle_punch(void *file, uint64_t offset, uint64_t length)
{
    const struct handle *handle = file;
    int result = enter_to_write(handle, "punch", offset, length);

    if (result == 0)
        file_punch(file_of(handle), offset, length);
    return handle_leave(handle, result);
}

int handle_reserve(void *file, uint64_t length)
{
    const struct handle *handle = file;
    int result = enter_to_write(handle, "reserve", 0, length);

    if (result == 0)
        result = file_reserve(file_of(handle), length, room_of(handle));
    return handle_leave(handle, result);
}

int handle_resize(void *file, uint64_t length)
{
    const struct handle *handle = file;
    int result = enter_to_write(handle, "resize", 0, length);

    if (result == 0)
        file_resize(file_of(handle), length);
    return handle_leave(handle, result);
}

/* Has the writeback that a sync or a write-out begins with fail, if `result` says so. */
static int write_back(struct handle *handle, int result)
{
    if (handle_failed_on_disk(handle, result))
        disk_fail_writeback(&handle->bay->disk, handle->inode, &handle->bay->random);
    else if (result != 0)
        return result;
    bool failed = failures_hear(&inode_of(handle)->failures, &handle->heard);
    return result == 0 && failed ? -EIO : result;
}

int handle_sync(void *file)
{
    struct handle *handle = file;
    int result = handle_enter(
        handle, (struct call){.kind = CALL_SYNC, .name = handle->name, .change = "sync"});

    if (result == 0)
        bay_sync_file(handle->bay, handle->inode, handle->name);
    return handle_leave(handle, write_back(handle, result));
}

int handle_write_out(void *file)
{
    struct handle *handle = file;
    int result = handle_enter(handle, (struct call){.kind = CALL_SYNC, .name = handle->name});

    return handle_leave(handle, write_back(handle, result));
}

void handle_hint(void *file, enum node_hint kind, uint64_t offset, uint64_t length)
{
    const struct handle *handle = file;

    if (kind != NODE_HINT_FORGET)
        return;
    pthread_mutex_lock(&handle->bay->mutex);
    if (is_live(handle))
        file_evict(file_of(handle), offset, length ? offset + length : UINT64_MAX);
    pthread_mutex_unlock(&handle->bay->mutex);
}
