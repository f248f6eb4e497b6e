/* The table of node operations, on a simulated machine. */
#include "handle.h"

#include <errno.h>

#include "heap.h"
#include "util/text.h"

static int enter(const struct handle *handle, enum call_kind kind, const char *change,
                 const char *name)
{
    return handle_enter(handle, (struct call){.kind = kind, .name = name, .change = change});
}

static int look_up(struct machine *machine, const char *path, struct handle *handle)
{
    int number = machine_bay_at(machine, path);

    if (number < 0)
        return -ENOENT;
    struct bay *bay = &machine->bays[number];
    pthread_mutex_lock(&bay->mutex);
    enum whereabouts presence = bay->presence;
    *handle = (struct handle){.bay = bay,
                              .epoch = bay->epoch,
                              .path = bay->path,
                              .bare = presence == UNMOUNTED,
                              .heard = failures_sample(&bay->disk.failures)};
    pthread_mutex_unlock(&bay->mutex);
    if (presence == PULLED || presence == MOVED)
        return -ENOENT;
    return handle_leave(handle, enter(handle, CALL_OTHER, NULL, "."));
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

    if (result != 0)
        return result;
    *directory = handle_copy(&handle);
    pthread_mutex_lock(&handle.bay->mutex);
    handle.bay->attachments++;
    return handle_leave(&handle, 0);
}

static void unlock(struct handle *handle)
{
    if (handle->lock && handle->epoch == handle->bay->epoch) {
        --*handle->lock;
        handle->bay->finishing -= handle->finishing;
    }
    handle->lock = NULL;
    handle->finishing = false;
}

static void detach(void *directory)
{
    struct handle *handle = directory;

    pthread_mutex_lock(&handle->bay->mutex);
    unlock(handle);
    handle->bay->attachments--;
    pthread_mutex_unlock(&handle->bay->mutex);
    free(handle);
}

static int describe(void *directory, struct node_facts *facts)
{
    const struct handle *handle = directory;
    const struct bay *bay = handle->bay;
    int result = enter(handle, CALL_OTHER, NULL, ".");

    if (bay->presence == MOVED || bay->presence == PULLED || bay->path != handle->path)
        result = -ENOENT;
    if (!facts)
        return handle_leave(handle, result);
    /* A disk that is plugged in again is a new device. */
    *facts = (struct node_facts){
        .device = handle->bare ? 0 : 1 + bay->number + BAY_COUNT * (uint64_t)handle->epoch,
        .inode = bay->number + 2,
        .free_files = UINT64_MAX,
        .free_bytes = disk_free_pages(&bay->disk) * PAGE_BYTES,
        .can_sync_all = bay->machine->can_sync_all,
    };
    facts->filesystem = facts->device;
    /* Disks that never fill still come in three sizes, for shares to be fitted to. */
    if (!bay->disk.limited)
        facts->free_bytes <<= bay->number % 3;
    return handle_leave(handle, result);
}

static unsigned list_disks(void *directory, uint64_t disks[NODE_DISKS_MAX])
{
    disks[0] = ((const struct handle *)directory)->bay->number;
    return 1;
}

static unsigned find_flaws(void *directory)
{
    (void)directory;
    return 0;
}

static int begin_finishing(struct handle *handle)
{
    pthread_mutex_lock(&handle->bay->mutex);
    if (handle->lock && handle->epoch == handle->bay->epoch && !handle->finishing) {
        handle->finishing = true;
        handle->bay->finishing++;
    }
    return handle_leave(handle, 0);
}

static int lock(void *directory, enum node_lock kind, unsigned format)
{
    struct handle *handle = directory;
    struct bay *bay = handle->bay;

    (void)format;
    if (kind == NODE_LOCK_FINISHING)
        return begin_finishing(handle);
    int result = enter(handle, CALL_OTHER, NULL, ".");
    if (result != 0 || handle->bare)
        return handle_leave(handle, result);
    unlock(handle);
    if (bay->writers || (bay->readers && kind == NODE_LOCK_EXCLUSIVE))
        return handle_leave(handle,
                            bay->finishing < bay->writers + bay->readers ? -EBUSY : -EAGAIN);
    handle->lock = kind == NODE_LOCK_EXCLUSIVE ? &bay->writers : &bay->readers;
    ++*handle->lock;
    handle->tenure = kind == NODE_LOCK_EXCLUSIVE ? ++bay->tenure : 0;
    return handle_leave(handle, 0);
}

/* Only a server has a use for the file itself, for the note of its lease. */
static int make_lock(void *directory)
{
    const struct handle *handle = directory;
    struct bay *bay = handle->bay;

    if (!(bay->machine->remote & bay_bit(bay->number)) || disk_find(&bay->disk, NODE_LOCK))
        return 0;
    int result = enter(handle, CALL_OTHER, "create", NODE_LOCK);
    return handle_leave(handle, result ? result : disk_create(&bay->disk, NODE_LOCK, false));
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
    int result = enter(handle, CALL_OPEN, NULL, name);
    size_t count = handle->bare ? 0 : names->count;
    struct entry *entries = heap_copy(names->entries, count, sizeof *entries);

    result = handle_leave(handle, result ? result : check_directory(handle, name));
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
    int result = enter(handle, CALL_OTHER, "mkdir", name);

    return handle_leave(handle, result ? result : disk_create(&handle->bay->disk, name, true));
}

static int remove_name(void *directory, const char *name)
{
    const struct handle *handle = directory;
    int result = enter(handle, CALL_OTHER, "remove", name);

    return handle_leave(handle, result ? result : disk_remove(&handle->bay->disk, name));
}

static int rename_name(void *directory, const char *from, const char *to)
{
    const struct handle *handle = directory;
    int result = enter(handle, CALL_OTHER, "rename to", to);

    return handle_leave(handle, result ? result : disk_rename(&handle->bay->disk, from, to));
}

static int sync_names(void *directory, const char *name)
{
    const struct handle *handle = directory;
    int result = enter(handle, CALL_OTHER, "sync names in", name);

    if (result == 0)
        result = check_directory(handle, name);
    if (result == 0 && !(handle->bay->machine->ignored_syncs & IGNORE_NAMES))
        disk_sync_names(&handle->bay->disk, name);
    return handle_leave(handle, result);
}

static int sync_all(void *directory)
{
    struct handle *handle = directory;
    struct bay *bay = handle->bay;
    struct disk *disk = &bay->disk;

    if (!bay->machine->can_sync_all)
        return -ENOTSUP;
    int result = enter(handle, CALL_SYNC, "sync everything in", ".");
    if (result != 0 && !handle_failed_on_disk(handle, result))
        return handle_leave(handle, result);
    for (size_t i = 0; i < disk->live.count; i++) {
        const struct entry *entry = &disk->live.entries[i];

        if (result != 0 || bay_fails_to_sync(bay, entry))
            disk_fail_writeback(disk, entry->inode, &bay->random);
        else
            bay_sync_file(bay, entry->inode, entry->name);
    }
    if (result == 0 && !(bay->machine->ignored_syncs & IGNORE_NAMES))
        disk_sync_names(disk, NULL);
    bool failed = failures_hear(&disk->failures, &handle->heard);
    return handle_leave(handle, result == 0 && failed ? -EIO : result);
}

const struct node_ops machine_ops = {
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
    .rename = rename_name,
    .sync_names = sync_names,
    .sync_all = sync_all,
    .open = handle_open,
    .close = handle_close,
    .has_name = handle_has_name,
    .skip_hole = handle_skip_hole,
    .read = handle_read,
    .read_uncached = handle_read,
    .write = handle_write,
    .punch = handle_punch,
    .reserve = handle_reserve,
    .resize = handle_resize,
    .sync = handle_sync,
    .write_out = handle_write_out,
    .hint = handle_hint,
};
