/* The sync of a whole node: the names in `subfiles`, and every copy that was written to. */
#include <errno.h>

#include "node/files_internal.h"
#include "util/memory.h"

/* From this many dirty files on, one sync of the whole filesystem is the cheaper. */
#define SYNC_ALL_FILES 48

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

/*
 * Whether to sync the whole filesystem. That is avoided once it has failed, since the failure may
 * have used up the error of a file outside its batch.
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
        struct open_file *file =
            files_use_locked(files, files_look_up_locked(files, (uint32_t)extent));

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
        (void)files_record_loss_locked(files, (uint32_t)extent, code);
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
            (void)(synced ? files_note_synced(files, file, batch.items[i].written, 0)
                          : files_sync_one(files, file));
        files_put_down(files, file);
    }
    free(batch.items);
    runmap_clear(&batch.closed);
    code = request_step(request) ? files_sync_names(files) : -ECANCELED;

    LOCK(&files->mutex);
    request->answer.extents = files->losses;
    files->losses = (struct runmap){0};
    return code;
}
