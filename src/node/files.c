#include "node/files.h"

#include <errno.h>

#include "util/memory.h"

/* From this many dirty files on, one sync of the whole filesystem is the cheaper. */
#define SYNC_ALL_FILES 48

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

static struct open_file *use_locked(struct files *files, struct open_file *file)
{
    if (file && file->users++ == 0)
        TAILQ_REMOVE(queue_of(files, file), file, in_queue);
    return file;
}

static struct open_file *find_locked(struct files *files, uint32_t extent)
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

    return use_locked(files, find_locked(files, extent));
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

static uint64_t record_locked(struct files *files, uint32_t extent, int code)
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

static void put_down(struct files *files, struct open_file *file)
{
    {
        LOCK(&files->mutex);
        if (!put_down_locked(files, file))
            return;
    }
    close_file(files, file);
}

/* What was written to a deleted file is lost too, unless the store has deleted it. */
static uint64_t settle(struct files *files, struct open_file *file, uint64_t written, int code)
{
    if (code == 0 && !files->ops->has_name(file->file))
        code = -ENOENT;

    LOCK(&files->mutex);
    if (written > file->synced)
        file->synced = written;
    if (file->listed && !is_dirty(file))
        runmap_remove(&files->unsynced, file->extent);
    return code < 0 && (file->listed || code != -ENOENT) ? record_locked(files, file->extent, code)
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

    return settle(files, file, written, files->ops->sync(file->file));
}

uint64_t files_write_out(struct files *files, struct open_file *file)
{
    LOCK_EXTENT(&files->sync_locks, file->extent, true);
    const int code = files->ops->write_out(file->file);
    LOCK(&files->mutex);

    return code < 0 ? record_locked(files, file->extent, code) : 0;
}

/* Returns a file for the caller to put down, after syncing it if it is still listed. */
static struct open_file *choose_victim(struct files *files, bool *needs_sync)
{
    LOCK(&files->mutex);
    struct open_file *file =
        TAILQ_FIRST(TAILQ_EMPTY(&files->clean) ? &files->dirty : &files->clean);

    if (files->count <= files->limit || !use_locked(files, file))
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

    /* A file that is synced goes in the next turn. More turns are left to other users. */
    for (unsigned turn = 0; turn < 4 && (file = choose_victim(files, &needs_sync)); turn++) {
        if (needs_sync)
            (void)files_sync_one(files, file);
        put_down(files, file);
    }
}

static void note_write_locked(struct files *files, struct open_file *file)
{
    if (!file->listed)
        (void)record_locked(files, file->extent, -ENOENT);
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
    struct open_file *file = find_locked(files, extent);

    return file && is_dirty(file) ? use_locked(files, file) : NULL;
}

struct open_file *files_find(struct files *files, uint32_t extent)
{
    struct open_file *file = use(files, extent);

    if (!file || files->ops->has_name(file->file))
        return file;
    {
        LOCK(&files->mutex);
        if (file->listed && is_dirty(file))
            (void)record_locked(files, extent, -ENOENT);
        unlist_locked(files, file);
    }
    put_down(files, file);
    return NULL;
}

struct open_file *files_adopt(struct files *files, uint32_t extent, void *handle, bool keep)
{
    struct open_file *file = memory_new(1, sizeof *file);
    struct open_file *rival = NULL;

    *file = (struct open_file){.file = handle, .extent = extent, .users = 1};
    if (keep) {
        LOCK(&files->mutex);
        rival = use_locked(files, find_locked(files, extent));
        file->listed = !rival;
        files->count += file->listed;
        if (file->listed)
            LIST_INSERT_HEAD(&files->buckets[extent % FILE_BUCKETS], file, in_bucket);
    }
    if (!rival)
        return file;
    put_down(files, file);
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
    put_down(files, file);
}

static struct open_file *take_idle(struct files *files, struct file_queue *queue, uint32_t start,
                                   uint32_t end)
{
    struct open_file *file = NULL;
    LOCK(&files->mutex);

    if (end - start == 1) {
        file = find_locked(files, start);
        file = file && file->users == 0 && queue_of(files, file) == queue ? file : NULL;
    } else {
        TAILQ_FOREACH (file, queue, in_queue) {
            if (file->extent >= start && file->extent < end)
                break;
        }
    }
    if (use_locked(files, file))
        unlist_locked(files, file);
    return file;
}

void files_close_clean(struct files *files, uint32_t start, uint32_t end)
{
    for (struct open_file *file = NULL; (file = take_idle(files, &files->clean, start, end));)
        put_down(files, file);
}

void files_close_all(struct files *files)
{
    files_close_clean(files, 0, EXTENT_LIMIT);
    for (struct open_file *file = NULL; (file = take_idle(files, &files->dirty, 0, EXTENT_LIMIT));)
        put_down(files, file);
}

void files_note_name(struct files *files, bool removed)
{
    LOCK(&files->mutex);

    *(removed ? &files->removed : &files->created) = true;
}

int files_sync_names(struct files *files)
{
    LOCK(&files->names_mutex);

    {
        LOCK(&files->mutex);
        if (!files->created && !files->removed)
            return 0;
        files->removing |= files->removed;
        files->created = files->removed = false;
    }
    const int code = files->ops->sync_names(files->directory, NODE_SUBFILES);

    LOCK(&files->mutex);
    files->created |= code < 0;
    files->removing &= code < 0;
    return code;
}

int files_sync_removals(struct files *files)
{
    {
        LOCK(&files->mutex);
        if (!files->removed && !files->removing)
            return 0;
    }
    return files_sync_names(files);
}

/* A sync of the filesystem that has failed may have used up the error of a file outside its batch.
 */
static bool wants_bulk_locked(const struct files *files)
{
    return files->closed.count > 0 || (files->can_sync_all && !files->wary &&
                                       runmap_key_count(&files->unsynced) >= SYNC_ALL_FILES);
}

void files_list_bulk(struct files *files, struct runmap *extents)
{
    LOCK(&files->mutex);

    if (!wants_bulk_locked(files))
        return;
    runmap_copy(extents, &files->closed);
    runmap_unite(extents, &files->unsynced);
}

/* What one sync has begun on. Its files are in use, and so stay open. */
struct batch {
    bool bulk;
    struct runmap closed;
    size_t count;
    struct batch_item {
        struct open_file *file;
        uint64_t written;
    } * items;
};

static void begin_batch(struct files *files, struct batch *batch)
{
    LOCK(&files->mutex);

    *batch = (struct batch){.bulk = wants_bulk_locked(files), .closed = files->closed};
    files->closed = (struct runmap){0};
    batch->items = memory_new((size_t)runmap_key_count(&files->unsynced), sizeof *batch->items);
    KEY_FOREACH (extent, &files->unsynced, 0, EXTENT_LIMIT) {
        struct open_file *file = use_locked(files, find_locked(files, (uint32_t)extent));

        batch->items[batch->count++] = (struct batch_item){file, file->written};
    }
}

/* Files that are open can each say whether the failure was theirs. The others must assume so. */
static void fail_closed(struct files *files, struct runmap *closed, int code)
{
    LOCK(&files->mutex);

    files->wary = true;
    runmap_unite(closed, &files->closed);
    runmap_clear(&files->closed);
    KEY_FOREACH (extent, closed, 0, EXTENT_LIMIT)
        (void)record_locked(files, (uint32_t)extent, code);
}

int files_sync(struct files *files, struct request *request)
{
    struct batch batch;
    int code = 0;

    begin_batch(files, &batch);
    if (batch.bulk && (code = files->ops->sync_all(files->directory)) < 0)
        fail_closed(files, &batch.closed, code);
    const bool synced = batch.bulk && code == 0;

    /* Starting them all first lets the disk choose the order. */
    for (size_t i = 0; i < batch.count && batch.count > 1 && !synced && request_step(request); i++)
        files->ops->hint(batch.items[i].file->file, NODE_HINT_WRITE_BACK, 0, 0);
    for (size_t i = 0; i < batch.count; i++) {
        struct open_file *file = batch.items[i].file;

        if (request_step(request))
            (void)(synced ? settle(files, file, batch.items[i].written, 0)
                          : files_sync_one(files, file));
        put_down(files, file);
    }
    free(batch.items);
    runmap_clear(&batch.closed);
    code = request_step(request) ? files_sync_names(files) : -ECANCELED;

    LOCK(&files->mutex);
    request->answer.extents = files->losses;
    files->losses = (struct runmap){0};
    return code;
}
