/* The table of node operations, on a simulated machine. */
#include "machine.h"

#include <assert.h>
#include <errno.h>
#include <stdio.h>

#include "heap.h"
#include "util/text.h"

/* An attached directory, or an open file. */
struct handle {
    struct bay *bay;
    unsigned epoch;
    unsigned path;
    bool bare;      /* it is the empty directory under an unmounted disk */
    unsigned *lock; /* the bay's count of holders that includes this one */
    size_t inode;
    bool writable;
    char name[DISK_NAME_MAX];
};

/* Never an errno: the call got as far as the disk, and failed there. */
#define DISK_ERROR 1

/*
 * Locks the bay, and returns 0 if the call may go on. `change` names a call that could alter the
 * disk, and is NULL for the others.
 */
static int enter(const struct handle *handle, const char *change, const char *name)
{
    struct bay *bay = handle->bay;
    struct machine *machine = bay->machine;

    if (change && !machine_halted(machine)) {
        if (machine->before_change)
            machine->before_change(machine->context);
        atomic_fetch_add_explicit(&machine->changes, 1, memory_order_relaxed);
    }
    pthread_mutex_lock(&bay->mutex);
    if (machine_halted(machine))
        return -EIO;
    if (change && machine->trace)
        printf("        /disks/%u: %s %s\n", bay->path, change, name);
    if (change && handle->bare)
        machine->stray_writes++;
    if (handle->epoch != bay->epoch || (change && handle->bare))
        return -EIO;
    int result = bay_admit(bay, change != NULL);
    return result == -EIO && handle->epoch == bay->epoch ? DISK_ERROR : result;
}

static int leave(const struct handle *handle, int result)
{
    if (result == DISK_ERROR && handle->bay->machine->trace)
        printf("        /disks/%u: a call fails\n", handle->bay->path);
    pthread_mutex_unlock(&handle->bay->mutex);
    return result == DISK_ERROR ? -EIO : result;
}

static struct handle *copy_handle(const struct handle *handle)
{
    return memcpy(heap_zeroed(sizeof *handle), handle, sizeof *handle);
}

static int look_up(struct machine *machine, const char *path, struct handle *handle)
{
    int number = machine_bay_at(machine, path);

    if (number < 0)
        return -ENOENT;
    struct bay *bay = &machine->bays[number];
    pthread_mutex_lock(&bay->mutex);
    enum presence presence = bay->presence;
    *handle = (struct handle){
        .bay = bay, .epoch = bay->epoch, .path = bay->path, .bare = presence == UNMOUNTED};
    pthread_mutex_unlock(&bay->mutex);
    if (presence == PULLED || presence == MOVED)
        return -ENOENT;
    return leave(handle, enter(handle, NULL, path));
}

static int resolve(void *host, const char *path, char canonical[PATH_MAX])
{
    struct handle handle;

    text_format(canonical, PATH_MAX, "%s", path);
    return look_up(host, path, &handle);
}

static int attach(void *host, const char *path, void **directory)
{
    struct handle handle;
    int result = look_up(host, path, &handle);

    if (result == 0)
        *directory = copy_handle(&handle);
    return result;
}

static void unlock(struct handle *handle)
{
    if (handle->lock && handle->epoch == handle->bay->epoch)
        --*handle->lock;
    handle->lock = NULL;
}

static void detach(void *directory)
{
    struct handle *handle = directory;

    pthread_mutex_lock(&handle->bay->mutex);
    unlock(handle);
    pthread_mutex_unlock(&handle->bay->mutex);
    free(handle);
}

static int describe(void *directory, struct node_facts *facts)
{
    const struct handle *handle = directory;
    const struct bay *bay = handle->bay;
    int result = enter(handle, NULL, ".");

    if (bay->presence == MOVED || bay->presence == PULLED || bay->path != handle->path)
        result = -ENOENT;
    /* A disk that is plugged in again is a new device. */
    *facts = (struct node_facts){
        .device = handle->bare ? 0 : 1 + bay->number + BAY_COUNT * (uint64_t)handle->epoch,
        .inode = bay->number + 2,
        .free_bytes = disk_free_pages(&bay->disk) * PAGE_BYTES,
    };
    return leave(handle, result);
}

static int lock(void *directory, enum node_lock kind)
{
    struct handle *handle = directory;
    struct bay *bay = handle->bay;
    int result = enter(handle, NULL, ".");

    if (result != 0 || kind == NODE_LOCK_FINISHING || handle->bare)
        return leave(handle, result);
    unlock(handle);
    if (bay->writers || (bay->readers && kind == NODE_LOCK_EXCLUSIVE))
        return leave(handle, -EBUSY);
    handle->lock = kind == NODE_LOCK_EXCLUSIVE ? &bay->writers : &bay->readers;
    ++*handle->lock;
    return leave(handle, 0);
}

static int check_directory(const struct handle *handle, const char *name)
{
    const struct inode *inode = disk_find(&handle->bay->disk, name);

    if (strcmp(name, ".") == 0)
        return 0;
    if (!inode || handle->bare)
        return -ENOENT;
    return inode->directory ? 0 : -ENOTDIR;
}

static int list(void *directory, const char *name, node_entry_fn *each, void *context)
{
    const struct handle *handle = directory;
    const struct names *names = &handle->bay->disk.live;
    int result = enter(handle, NULL, name);
    size_t count = handle->bare ? 0 : names->count;
    struct entry *entries = heap_copy(names->entries, count, sizeof *entries);

    result = leave(handle, result ? result : check_directory(handle, name));
    for (size_t i = 0; i < count && result == 0; i++) {
        const char *slash = strrchr(entries[i].name, '/');

        if (disk_is_child(entries[i].name, name))
            result = each(context, slash ? slash + 1 : entries[i].name);
    }
    free(entries);
    return result;
}

static int make_directory(void *directory, const char *name)
{
    const struct handle *handle = directory;
    int result = enter(handle, "mkdir", name);

    return leave(handle, result ? result : disk_create(&handle->bay->disk, name, true));
}

static int remove_name(void *directory, const char *name)
{
    const struct handle *handle = directory;
    int result = enter(handle, "remove", name);

    return leave(handle, result ? result : disk_remove(&handle->bay->disk, name));
}

static int rename_name(void *directory, const char *from, const char *to)
{
    const struct handle *handle = directory;
    int result = enter(handle, "rename to", to);

    return leave(handle, result ? result : disk_rename(&handle->bay->disk, from, to));
}

static int sync_names(void *directory, const char *name)
{
    const struct handle *handle = directory;
    int result = enter(handle, "sync names in", name);

    if (result == 0)
        result = check_directory(handle, name);
    if (result == 0 && !(handle->bay->machine->ignored_syncs & IGNORE_NAMES))
        disk_sync_names(&handle->bay->disk, name);
    return leave(handle, result);
}

static void flush(struct bay *bay, struct file *file, const char *name, int outcome)
{
    unsigned kind = disk_is_child(name, ".") ? IGNORE_STATE : IGNORE_DATA;

    if (outcome == DISK_ERROR)
        file_fail_sync(file, (struct luck){&bay->random, 50 * random_below(&bay->random, 3)});
    else if (outcome == 0 && !(bay->machine->ignored_syncs & kind))
        file_sync(file);
}

static int sync_all(void *directory)
{
    const struct handle *handle = directory;
    struct bay *bay = handle->bay;
    struct disk *disk = &bay->disk;

    if (!bay->machine->has_sync_all)
        return -ENOTSUP;
    int result = enter(handle, "sync", "everything");
    for (size_t i = 0; i < disk->live.count; i++) {
        const struct entry *entry = &disk->live.entries[i];

        flush(bay, &disk->inodes[entry->inode].file, entry->name, result);
    }
    if (result == 0 && !(bay->machine->ignored_syncs & IGNORE_NAMES))
        disk_sync_names(disk, NULL);
    return leave(handle, result);
}

static int open_inode(const struct handle *parent, const char *name, bool creates, size_t *number)
{
    struct disk *disk = &parent->bay->disk;
    int made = creates ? disk_create(disk, name, false) : 0;
    struct inode *inode = disk_find(disk, name);

    if (!inode || parent->bare)
        return made ? made : -ENOENT;
    if (inode->directory)
        return -EISDIR;
    if (made == -EEXIST)
        file_resize(&inode->file, 0);
    inode->handles++;
    *number = (size_t)(inode - disk->inodes);
    return 0;
}

static int open_file(void *directory, const char *name, enum node_open mode, void **file)
{
    const struct handle *parent = directory;
    const struct bay *bay = parent->bay;
    struct handle handle = {
        .bay = parent->bay, .epoch = parent->epoch, .writable = mode != NODE_OPEN_READ};
    bool creates = mode == NODE_OPEN_CREATE || mode == NODE_OPEN_CREATE_RECORD;
    int result = enter(parent, creates ? "create" : NULL, name);

    if (result == 0 && handle.writable && bay->fault == FAULT_READ_ONLY &&
        bay->calls > bay->fault_at)
        result = -EROFS;
    if (result == 0)
        result = open_inode(parent, name, creates, &handle.inode);
    if (result == 0) {
        text_format(handle.name, sizeof handle.name, "%s", name);
        *file = copy_handle(&handle);
    }
    return leave(parent, result);
}

static void close_file(void *file)
{
    struct handle *handle = file;

    pthread_mutex_lock(&handle->bay->mutex);
    if (handle->epoch == handle->bay->epoch)
        handle->bay->disk.inodes[handle->inode].handles--;
    pthread_mutex_unlock(&handle->bay->mutex);
    free(handle);
}

static struct file *file_of(const struct handle *handle)
{
    return &handle->bay->disk.inodes[handle->inode].file;
}

static bool has_name(void *file)
{
    const struct handle *handle = file;

    pthread_mutex_lock(&handle->bay->mutex);
    bool named =
        handle->epoch == handle->bay->epoch && disk_is_named(&handle->bay->disk, handle->inode);
    pthread_mutex_unlock(&handle->bay->mutex);
    return named;
}

static uint64_t skip_hole(void *file, uint64_t offset)
{
    const struct handle *handle = file;

    pthread_mutex_lock(&handle->bay->mutex);
    while (handle->epoch == handle->bay->epoch && offset < file_of(handle)->live.length &&
           !content_page(&file_of(handle)->live, offset / PAGE_BYTES))
        offset += PAGE_BYTES - offset % PAGE_BYTES;
    pthread_mutex_unlock(&handle->bay->mutex);
    return offset;
}

static ssize_t read_file(void *file, void *buffer, size_t length, uint64_t offset)
{
    const struct handle *handle = file;
    int result = enter(handle, NULL, handle->name);

    if (result == 0)
        length = content_read(&file_of(handle)->live, buffer, length, offset);
    result = leave(handle, result);
    return result ? result : (ssize_t)length;
}

static int enter_to_write(const struct handle *handle, const char *change, uint64_t offset,
                          uint64_t length)
{
    char text[DISK_NAME_MAX + 64] = "";

    assert(handle->writable);
    if (handle->bay->machine->trace)
        text_format(text, sizeof text, "%s %llu+%llu", handle->name, (unsigned long long)offset,
                    (unsigned long long)length);
    return enter(handle, change, text);
}

static int write_file(void *file, const void *buffer, size_t length, uint64_t offset)
{
    const struct handle *handle = file;
    struct bay *bay = handle->bay;
    int result = enter_to_write(handle, "write", offset, length);

    if (result == DISK_ERROR) {
        uint64_t end = offset + random_below(&bay->random, (unsigned)length + 1);

        end -= end % SECTOR_BYTES;
        if (end > offset)
            file_write(file_of(handle), buffer, end - offset, offset, disk_free_pages(&bay->disk));
    } else if (result == 0) {
        result = file_write(file_of(handle), buffer, length, offset, disk_free_pages(&bay->disk));
    }
    return leave(handle, result);
}

static int punch(void *file, uint64_t offset, uint64_t length)
{
    const struct handle *handle = file;
    int result = enter_to_write(handle, "punch", offset, length);

    if (result == 0)
        file_punch(file_of(handle), offset, length);
    return leave(handle, result);
}

static int reserve(void *file, uint64_t length)
{
    const struct handle *handle = file;
    int result = enter_to_write(handle, "reserve", 0, length);

    if (result == 0)
        result = file_reserve(file_of(handle), length, disk_free_pages(&handle->bay->disk));
    return leave(handle, result);
}

static int resize(void *file, uint64_t length)
{
    const struct handle *handle = file;
    int result = enter_to_write(handle, "resize", 0, length);

    if (result == 0)
        file_resize(file_of(handle), length);
    return leave(handle, result);
}

static int sync_file(void *file)
{
    const struct handle *handle = file;
    int result = enter(handle, "sync", handle->name);

    if (result >= 0)
        flush(handle->bay, file_of(handle), handle->name, result);

    return leave(handle, result);
}

static int reload(void *file)
{
    const struct handle *handle = file;

    return leave(handle, enter(handle, NULL, handle->name));
}

static void hint(void *file, enum node_hint kind, uint64_t offset, uint64_t length)
{
    (void)file, (void)kind, (void)offset, (void)length;
}

const struct node_ops machine_ops = {
    .resolve = resolve,
    .attach = attach,
    .detach = detach,
    .describe = describe,
    .lock = lock,
    .list = list,
    .make_directory = make_directory,
    .remove = remove_name,
    .rename = rename_name,
    .sync_names = sync_names,
    .sync_all = sync_all,
    .open = open_file,
    .close = close_file,
    .has_name = has_name,
    .skip_hole = skip_hole,
    .read = read_file,
    .write = write_file,
    .punch = punch,
    .reserve = reserve,
    .resize = resize,
    .sync = sync_file,
    .reload = reload,
    .hint = hint,
};
