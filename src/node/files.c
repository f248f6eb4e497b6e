#include "node/files.h"

#include <errno.h>

#include "node/node.h"
#include "util/memory.h"
#include "util/scope.h"

/* From this many dirty files on, one sync of the whole filesystem is the cheaper. */
#define SYNC_ALL_FILES 48

/* Each extent has one slot that it can use. While that is busy or dirty, it goes without. */
struct file_slot {
    void *file;
    uint32_t extent;
    unsigned users;
    bool syncing;
    bool forgotten; /* to be closed by its last user */
};

void files_init(struct files *files)
{
    pthread_mutex_init(&files->sync_mutex, NULL);
    pthread_mutex_init(&files->mutex, NULL);
}

static struct file_slot *slot_of(struct node *node, uint64_t extent)
{
    return &node->files.slots[extent % node->files.slot_count];
}

/* These two are called with the mutex. */

static bool awaits_sync(const struct node *node, const struct file_slot *slot)
{
    return slot->file && !slot->forgotten &&
           (slot->syncing || runmap_get(&node->files.dirty, slot->extent));
}

static void vacate(struct node *node, struct file_slot *slot)
{
    if (slot->file && !slot->forgotten)
        runmap_remove(&node->files.dirty, slot->extent);
    slot->syncing = false;
    slot->forgotten = slot->users > 0;
    if (slot->file && slot->users == 0) {
        node->ops->close(slot->file);
        slot->file = NULL;
    }
}

void files_destroy(struct node *node)
{
    struct files *files = &node->files;

    for (unsigned i = 0; i < files->slot_count; i++)
        vacate(node, &files->slots[i]);
    free(files->slots);
    runmap_clear(&files->dirty);
    runmap_clear(&files->closed);
    runmap_clear(&files->failures);
    pthread_mutex_destroy(&files->mutex);
    pthread_mutex_destroy(&files->sync_mutex);
}

static int record(struct node *node, uint64_t extent, int code)
{
    LOCK(&node->files.mutex);

    if (code < 0)
        runmap_set(&node->files.failures, extent, extent + 1, (uint64_t)-code);
    return code;
}

/* With sync_mutex. What was written to a deleted file is lost too. */
static int sync_file(struct node *node, uint64_t extent, void *file)
{
    int code = node->ops->sync(file);

    return record(node, extent, code == 0 && !node->ops->has_name(file) ? -ENOENT : code);
}

static bool leave_to_sync_all(struct node *node, uint32_t extent)
{
    LOCK(&node->files.mutex);

    if (!node->facts.can_sync_all || node->files.wary)
        return false;
    runmap_add(&node->files.closed, extent);
    return true;
}

/* For a file that has no slot to wait in. */
static void sync_or_leave(struct node *node, uint32_t extent, void *file)
{
    if (leave_to_sync_all(node, extent))
        return;
    LOCK(&node->files.sync_mutex);
    (void)sync_file(node, extent, file);
}

void files_set_limit(struct node *node, unsigned count)
{
    struct files *files = &node->files;

    if (count == files->slot_count)
        return;
    for (struct file_slot *slot = files->slots; slot && slot < files->slots + files->slot_count;
         slot++) {
        if (awaits_sync(node, slot))
            sync_or_leave(node, slot->extent, slot->file);
        if (slot->file)
            node->ops->close(slot->file);
    }

    LOCK(&files->mutex);
    runmap_clear(&files->dirty);
    free(files->slots);
    files->slots = memory_new(count, sizeof *files->slots);
    files->slot_count = count;
}

bool files_find(struct file_use *use, struct node *node, uint32_t extent)
{
    struct file_slot *slot = slot_of(node, extent);

    {
        LOCK(&node->files.mutex);
        if (!slot->file || slot->extent != extent || slot->forgotten)
            return false;
        slot->users++;
        *use =
            (struct file_use){.node = node, .extent = extent, .file = slot->file, .cached = true};
    }
    if (node->ops->has_name(use->file))
        return true;
    {
        LOCK(&node->files.mutex);
        if (awaits_sync(node, slot))
            runmap_set(&node->files.failures, extent, extent + 1, ENOENT);
        vacate(node, slot);
    }
    files_release(use);
    return false;
}

void files_keep(struct file_use *use)
{
    struct node *node = use->node;
    struct file_slot *slot = slot_of(node, use->extent);
    LOCK(&node->files.mutex);

    if (slot->users > 0 || awaits_sync(node, slot))
        return;
    vacate(node, slot);
    *slot = (struct file_slot){.file = use->file, .extent = use->extent, .users = 1};
    use->cached = true;
}

void files_note_written(struct file_use *use)
{
    struct node *node = use->node;

    use->written = false;
    if (!use->cached) {
        sync_or_leave(node, use->extent, use->file);
        return;
    }
    LOCK(&node->files.mutex);
    if (slot_of(node, use->extent)->forgotten)
        runmap_set(&node->files.failures, use->extent, use->extent + 1, ENOENT);
    else
        runmap_add(&node->files.dirty, use->extent);
}

static void release_slot(const struct file_use *use)
{
    struct file_slot *slot = slot_of(use->node, use->extent);
    LOCK(&use->node->files.mutex);

    if (--slot->users == 0 && slot->forgotten)
        vacate(use->node, slot);
}

void files_release(struct file_use *use)
{
    if (!use->file)
        return;
    if (use->written)
        files_note_written(use);
    if (use->cached)
        release_slot(use);
    else
        use->node->ops->close(use->file);
    use->file = NULL;
}

void files_forget(struct node *node, uint32_t extent)
{
    LOCK(&node->files.mutex);

    if (node->files.slots && slot_of(node, extent)->extent == extent)
        vacate(node, slot_of(node, extent));
}

void files_close_clean(struct node *node, uint32_t start, uint32_t end)
{
    LOCK(&node->files.mutex);

    for (uint64_t extent = start; extent < end && extent - start < node->files.slot_count;
         extent++) {
        struct file_slot *slot = slot_of(node, extent);

        if (slot->extent >= start && slot->extent < end && slot->users == 0 &&
            !awaits_sync(node, slot))
            vacate(node, slot);
    }
}

void files_note_name(struct node *node, bool removed)
{
    LOCK(&node->files.mutex);

    *(removed ? &node->files.removed : &node->files.created) = true;
}

/* With sync_mutex. */
static int sync_names(struct node *node)
{
    struct files *files = &node->files;

    {
        LOCK(&files->mutex);
        if (!files->created && !files->removed)
            return 0;
        files->removing |= files->removed;
        files->created = files->removed = false;
    }
    int code = node->ops->sync_names(node->directory, NODE_SUBFILES);

    LOCK(&files->mutex);
    files->created |= code < 0;
    files->removing &= code < 0;
    return code;
}

int files_sync_names(struct node *node)
{
    LOCK(&node->files.sync_mutex);

    return sync_names(node);
}

int files_sync_removals(struct node *node)
{
    {
        LOCK(&node->files.mutex);
        if (!node->files.removed && !node->files.removing)
            return 0;
    }
    return files_sync_names(node);
}

int files_sync_one(struct file_use *use)
{
    LOCK(&use->node->files.sync_mutex);
    int code = sync_file(use->node, use->extent, use->file);

    use->written = false;
    return code < 0 ? code : sync_names(use->node);
}

int files_reload(struct file_use *use)
{
    LOCK(&use->node->files.sync_mutex);

    return record(use->node, use->extent, use->node->ops->reload(use->file));
}

void files_dismiss_failure(struct node *node, uint32_t extent)
{
    LOCK(&node->files.mutex);

    runmap_remove(&node->files.failures, extent);
}

bool files_need_sync(struct node *node)
{
    const struct files *files = &node->files;
    LOCK(&node->files.mutex);

    return files->dirty.count || files->closed.count || files->failures.count || files->created ||
           files->removed || files->removing;
}

static void take(struct runmap *target, struct runmap *source)
{
    *target = *source;
    *source = (struct runmap){0};
}

static void begin_sync(struct node *node, struct runmap *open, struct runmap *closed)
{
    LOCK(&node->files.mutex);

    take(open, &node->files.dirty);
    take(closed, &node->files.closed);
    KEY_FOREACH (extent, open, 0, UINT64_MAX) {
        slot_of(node, extent)->users++;
        slot_of(node, extent)->syncing = true;
    }
}

static void end_sync(struct node *node, const struct runmap *open, struct runmap *failures)
{
    LOCK(&node->files.mutex);

    KEY_FOREACH (extent, open, 0, UINT64_MAX) {
        struct file_slot *slot = slot_of(node, extent);

        slot->syncing = false;
        if (--slot->users == 0 && slot->forgotten)
            vacate(node, slot);
    }
    take(failures, &node->files.failures);
}

/* A file that the store has deleted meanwhile has nothing to lose. */
static void sync_slot(struct node *node, uint64_t extent, bool synced)
{
    const struct file_slot *slot = slot_of(node, extent);
    int code = synced ? 0 : node->ops->sync(slot->file);
    bool named = node->ops->has_name(slot->file);
    LOCK(&node->files.mutex);

    if (slot->syncing && (code < 0 || !named))
        runmap_set(&node->files.failures, extent, extent + 1, code < 0 ? (uint64_t)-code : ENOENT);
}

/* Files that are open can each say whether the failure was theirs. The others must assume so. */
static void fail_closed(struct node *node, struct runmap *closed, int code)
{
    LOCK(&node->files.mutex);

    node->files.wary = true;
    runmap_unite(closed, &node->files.closed);
    runmap_clear(&node->files.closed);
    RUN_FOREACH (run, closed)
        runmap_set(&node->files.failures, run->start, run->end, (uint64_t)-code);
}

/* A sync of the filesystem that fails may use up the error of a file that it was not meant for. */
static bool trusts_sync_all(struct node *node)
{
    LOCK(&node->files.mutex);

    return node->facts.can_sync_all && !node->files.wary;
}

int files_sync(struct node *node, struct runmap *failures)
{
    RUNMAP(open);
    RUNMAP(closed);
    bool synced = false;
    LOCK(&node->files.sync_mutex);

    begin_sync(node, &open, &closed);
    const uint64_t count = runmap_key_count(&open);
    if (closed.count > 0 || (trusts_sync_all(node) && count >= SYNC_ALL_FILES)) {
        int code = node->ops->sync_all(node->directory);

        synced = code == 0;
        if (code < 0)
            fail_closed(node, &closed, code);
    }
    /* Starting them all first lets the disk choose the order. */
    KEY_FOREACH (extent, &open, 0, count > 1 && !synced ? UINT64_MAX : 0)
        node->ops->hint(slot_of(node, extent)->file, NODE_HINT_WRITE_BACK, 0, 0);
    KEY_FOREACH (extent, &open, 0, UINT64_MAX)
        sync_slot(node, extent, synced);
    int code = sync_names(node);
    end_sync(node, &open, failures);
    return code;
}
