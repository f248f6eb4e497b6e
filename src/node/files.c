#include "node/files.h"

#include <errno.h>

#include "node/files_internal.h"
#include "util/memory.h"

void files_init(struct files *files, const struct node_ops *ops)
{
    files->ops = ops;
    extent_locks_init(&files->sync_locks);
    pthread_mutex_init(&files->names_mutex, NULL);
    pthread_mutex_init(&files->mutex, NULL);
    TAILQ_INIT(&files->clean);
    TAILQ_INIT(&files->dirty);
}

void files_destroy(struct files *files)
{
    runmap_clear(&files->unsynced);
    runmap_clear(&files->closed);
    runmap_clear(&files->losses);
    pthread_mutex_destroy(&files->mutex);
    pthread_mutex_destroy(&files->names_mutex);
    extent_locks_destroy(&files->sync_locks);
}

void files_set_limit(struct files *files, unsigned count)
{
    LOCK(&files->mutex);

    files->limit = count;
}

static bool is_dirty(const struct open_file *file)
{
    return file->written != file->synced;
}

bool files_is_on_disk(struct files *files, const struct open_file *file)
{
    LOCK(&files->mutex);

    return files->can_sync_all && !is_dirty(file) && !runmap_get(&files->closed, file->extent);
}

static struct file_queue *queue_of(struct files *files, const struct open_file *file)
{
    return is_dirty(file) ? &files->dirty : &files->clean;
}

struct open_file *files_use_locked(struct files *files, struct open_file *file)
{
    if (file && file->users++ == 0)
        TAILQ_REMOVE(queue_of(files, file), file, in_queue);
    return file;
}

struct open_file *files_look_up_locked(struct files *files, uint32_t extent)
{
    struct open_file *file = NULL;

    LIST_FOREACH (file, &files->buckets[extent % FILE_BUCKETS], in_bucket) {
        if (file->extent == extent)
            break;
    }
    return file;
}

static struct open_file *use(struct files *files, uint32_t extent)
{
    LOCK(&files->mutex);

    return files_use_locked(files, files_look_up_locked(files, extent));
}

/* The caller is one of its users. */
static void unlist_locked(struct files *files, struct open_file *file)
{
    if (!file->listed)
        return;
    file->listed = false;
    files->count--;
    LIST_REMOVE(file, in_bucket);
    runmap_remove(&files->unsynced, file->extent);
}

uint64_t files_record_loss_locked(struct files *files, uint32_t extent, int code)
{
    const uint64_t loss = ++files->loss_count << 8 | (uint8_t)-code;

    runmap_set(&files->losses, extent, extent + UINT64_C(1), loss);
    return loss;
}

/* Returns whether the caller is to close it. */
static bool put_down_locked(struct files *files, struct open_file *file)
{
    if (--file->users == 0 && file->listed)
        TAILQ_INSERT_TAIL(queue_of(files, file), file, in_queue);
    return file->users == 0 && !file->listed;
}

static void close_file(struct files *files, struct open_file *file)
{
    files->ops->close(file->file);
    free(file);
}

void files_put_down(struct files *files, struct open_file *file)
{
    {
        LOCK(&files->mutex);
        if (!put_down_locked(files, file))
            return;
    }
    close_file(files, file);
}

/* What was written to a deleted file is lost too, unless the store has deleted it. */
uint64_t files_note_synced(struct files *files, struct open_file *file, uint64_t written, int code)
{
    if (code == 0 && !files->ops->has_name(file->file))
        code = -ENOENT;

    LOCK(&files->mutex);
    if (written > file->synced)
        file->synced = written;
    if (file->listed && !is_dirty(file))
        runmap_remove(&files->unsynced, file->extent);
    return code < 0 && (file->listed || code != -ENOENT)
               ? files_record_loss_locked(files, file->extent, code)
               : 0;
}

static uint64_t count_writes(struct files *files, const struct open_file *file)
{
    LOCK(&files->mutex);

    return file->written;
}

uint64_t files_sync_one(struct files *files, struct open_file *file)
{
    LOCK_EXTENT(&files->sync_locks, file->extent, true);
    const uint64_t written = count_writes(files, file);

    return files_note_synced(files, file, written, files->ops->sync(file->file));
}

uint64_t files_write_out(struct files *files, struct open_file *file)
{
    LOCK_EXTENT(&files->sync_locks, file->extent, true);
    const int code = files->ops->write_out(file->file);
    LOCK(&files->mutex);

    return code < 0 ? files_record_loss_locked(files, file->extent, code) : 0;
}

/* Returns a file for the caller to put down, after syncing it if it is still listed. */
static struct open_file *choose_victim(struct files *files, bool *needs_sync)
{
    LOCK(&files->mutex);
    struct open_file *file =
        TAILQ_FIRST(TAILQ_EMPTY(&files->clean) ? &files->dirty : &files->clean);

    if (files->count <= files->limit || !files_use_locked(files, file))
        return NULL;
    *needs_sync = is_dirty(file) && (!files->can_sync_all || files->wary);
    if (*needs_sync)
        return file;
    if (is_dirty(file))
        runmap_add(&files->closed, file->extent);
    unlist_locked(files, file);
    return file;
}

static void evict(struct files *files)
{
    struct open_file *file = NULL;
    bool needs_sync = false;

    /* A file that is synced in one turn is closed in the next. Other callers close any more. */
    for (unsigned turn = 0; turn < 4 && (file = choose_victim(files, &needs_sync)); turn++) {
        if (needs_sync)
            (void)files_sync_one(files, file);
        files_put_down(files, file);
    }
}

static void note_write_locked(struct files *files, struct open_file *file)
{
    if (!file->listed)
        (void)files_record_loss_locked(files, file->extent, -ENOENT);
    else if (!is_dirty(file))
        runmap_add(&files->unsynced, file->extent);
    file->written++;
}

void files_release(struct files *files, struct open_file *file, bool written)
{
    bool closes = false;
    bool crowded = false;

    {
        LOCK(&files->mutex);
        if (written)
            note_write_locked(files, file);
        closes = put_down_locked(files, file);
        crowded = files->count > files->limit;
    }
    if (closes)
        close_file(files, file);
    if (crowded)
        evict(files);
}

struct open_file *files_find_dirty(struct files *files, uint32_t extent)
{
    LOCK(&files->mutex);
    struct open_file *file = files_look_up_locked(files, extent);

    return file && is_dirty(file) ? files_use_locked(files, file) : NULL;
}

struct open_file *files_find(struct files *files, uint32_t extent)
{
    struct open_file *file = use(files, extent);

    if (!file || files->ops->has_name(file->file))
        return file;
    {
        LOCK(&files->mutex);
        if (file->listed && is_dirty(file))
            (void)files_record_loss_locked(files, extent, -ENOENT);
        unlist_locked(files, file);
    }
    files_put_down(files, file);
    return NULL;
}

struct open_file *files_adopt(struct files *files, uint32_t extent, void *handle, bool keep)
{
    struct open_file *file = memory_new(1, sizeof *file);
    struct open_file *rival = NULL;

    *file = (struct open_file){.file = handle, .extent = extent, .users = 1};
    if (keep) {
        LOCK(&files->mutex);
        rival = files_use_locked(files, files_look_up_locked(files, extent));
        file->listed = !rival;
        files->count += file->listed;
        if (file->listed)
            LIST_INSERT_HEAD(&files->buckets[extent % FILE_BUCKETS], file, in_bucket);
    }
    if (!rival)
        return file;
    files_put_down(files, file);
    return rival;
}

void files_forget(struct files *files, uint32_t extent)
{
    struct open_file *file = use(files, extent);

    if (!file)
        return;
    {
        LOCK(&files->mutex);
        unlist_locked(files, file);
    }
    files_put_down(files, file);
}

static struct open_file *take_idle(struct files *files, struct file_queue *queue, uint32_t start,
                                   uint32_t end)
{
    struct open_file *file = NULL;
    LOCK(&files->mutex);

    if (end - start == 1) {
        file = files_look_up_locked(files, start);
        file = file && file->users == 0 && queue_of(files, file) == queue ? file : NULL;
    } else {
        TAILQ_FOREACH (file, queue, in_queue) {
            if (file->extent >= start && file->extent < end)
                break;
        }
    }
    if (files_use_locked(files, file))
        unlist_locked(files, file);
    return file;
}

void files_close_clean(struct files *files, uint32_t start, uint32_t end)
{
    for (struct open_file *file = NULL; (file = take_idle(files, &files->clean, start, end));)
        files_put_down(files, file);
}

void files_close_all(struct files *files)
{
    files_close_clean(files, 0, EXTENT_LIMIT);
    for (struct open_file *file = NULL; (file = take_idle(files, &files->dirty, 0, EXTENT_LIMIT));)
        files_put_down(files, file);
}
