#include "store/sync.h"

#include "store/members.h"
#include "store/save.h"
#include "store/standing.h"

struct flush {
    struct store *store;
    bool changed;
    unsigned count;
    struct flush_target {
        unsigned member;
        bool wrote; /* users did, or a job */
        int result;
    } targets[MEMBER_LIMIT];
};

void sync_book_failure(struct store *store, unsigned member, uint32_t extent, int code)
{
    const struct blocks whole = store_whole_extent(store, extent);

    members_blame_copy(store, member, extent, code, "syncing");

    LOCK(&store->mutex);
    if (unsynced_meets(&store->members[member].delivered, whole))
        store->sync_failure = code;
    standing_lose_unsynced(store, member, extent);
    /* The error may have been meant for a repair, which has found none and trusts its work. */
    if (runmap_get(&store->state.map, extent))
        standing_fall_behind(store, member, whole, STANDING_UNCHECKED);
}

/* A flush that runs meanwhile finds the failure either on the node's record or in the books. */
static int take_failure(struct store *store, unsigned member, struct copy *copy, int code)
{
    if (code < 0) {
        sync_book_failure(store, member, copy->use.extent, code);
        files_dismiss_failure(copy->use.node, copy->use.extent);
    }
    return code;
}

int sync_copy(struct store *store, unsigned member, struct copy *copy)
{
    return take_failure(store, member, copy, files_sync_one(&copy->use));
}

int sync_reload_copy(struct store *store, unsigned member, struct copy *copy)
{
    return take_failure(store, member, copy, files_reload(&copy->use));
}

static void begin_syncing(struct unsynced *set)
{
    runmap_unite(&set->syncing, &set->waiting);
    runmap_clear(&set->waiting);
}

static void begin_flush(struct store *store, struct flush *flush)
{
    LOCK(&store->mutex);

    flush->store = store;
    flush->changed = store->changed;
    flush->count = 0;
    store->changed = false;
    store->syncing_size = store->size;
    begin_syncing(&store->fresh);
    RUN_FOREACH (run, &store->recent.waiting)
        runmap_set(&store->recent.syncing, run->start, run->end, run->value);
    runmap_clear(&store->recent.waiting);
    MEMBER_FOREACH (member, &store->state) {
        struct member *self = &store->members[member];

        begin_syncing(&self->dirty);
        begin_syncing(&self->delivered);
        if (!store->state.members[member].absent)
            flush->targets[flush->count++] = (struct flush_target){
                .member = member,
                .wrote = self->dirty.syncing.count > 0 || self->delivered.syncing.count > 0,
            };
    }
}

static void keep_busy_targets(struct flush *flush)
{
    unsigned kept = 0;

    for (unsigned i = 0; i < flush->count; i++) {
        const struct flush_target *target = &flush->targets[i];

        if (target->wrote || files_need_sync(flush->store->members[target->member].node))
            flush->targets[kept++] = *target;
    }
    flush->count = kept;
}

static void flush_task(void *context, unsigned index)
{
    struct flush *flush = context;
    struct store *store = flush->store;
    struct flush_target *target = &flush->targets[index];
    RUNMAP(failures);
    int code = files_sync(store->members[target->member].node, &failures);

    KEY_FOREACH (extent, &failures, 0, EXTENT_LIMIT) {
        LOCK_EXTENT(&store->extent_locks, (uint32_t)extent, true);
        sync_book_failure(store, target->member, (uint32_t)extent,
                          -(int)runmap_get(&failures, extent));
    }
    if (members_blame(store, target->member, code, "syncing") ||
        !members_check_presence(store, target->member) ||
        !save_is_still_ours(store, target->member))
        return;
    target->result = code;

    LOCK(&store->mutex);
    if (target->wrote && failures.count == 0)
        runmap_clear(&store->members[target->member].failing);
}

/* What has been synced now counts: new extents, the size, and delivered blocks. */
static void promote_locked(struct store *store)
{
    if (store->fresh.syncing.count > 0 || store->state.size != store->syncing_size)
        save_request_locked(store);
    store->state.size = store->syncing_size;
    runmap_clear(&store->fresh.syncing);
    runmap_clear(&store->recent.syncing);
    MEMBER_FOREACH (member, &store->state) {
        struct member *self = &store->members[member];

        for (const struct run *run = NULL; (run = runmap_find(&self->delivered.syncing, 0));)
            standing_restore(store, member, (struct blocks){run->start, run->end});
        RUN_FOREACH (run, &self->dirty.syncing)
            standing_note_durable(store, (struct blocks){run->start, run->end});
        runmap_clear(&self->dirty.syncing);
    }
}

static int end_flush(struct store *store, struct flush *flush)
{
    int code = 0;
    LOCK(&store->mutex);

    for (unsigned i = 0; i < flush->count; i++)
        code = MIN(code, flush->targets[i].result);
    store->changed |= flush->changed && code < 0;
    if (code == 0)
        promote_locked(store);
    return code;
}

/* Called with sync_mutex. */
static int flush_all(struct store *store)
{
    struct flush flush;

    begin_flush(store, &flush);
    keep_busy_targets(&flush);
    crew_run(store->crew, flush.count, flush_task, &flush);
    int code = end_flush(store, &flush);
    if (code < 0)
        return code;
    code = flush.changed ? save_for_change(store) : save_state(store);

    LOCK(&store->mutex);
    store->changed |= flush.changed && code < 0;
    return code;
}

int sync_flush(struct store *store)
{
    LOCK(&store->sync_mutex);

    return flush_all(store);
}

void store_cursor_init(struct store *store, struct store_cursor *cursor)
{
    LOCK(&store->mutex);

    cursor->heard = store->losses_told;
    cursor->start = store->losses;
}

int store_flush(struct store *store, const struct store_cursor *cursor)
{
    int code = store_is_writable(store) ? sync_flush(store) : 0;
    LOCK(&store->mutex);

    return MAX(cursor->heard, cursor->start) < store->losses ? -EIO : code;
}

int store_sync(struct store *store, struct store_cursor *cursor)
{
    /* Two threads that sync one descriptor at once both hear. */
    const uint64_t heard = cursor->heard;
    int code = store_is_writable(store) ? sync_flush(store) : 0;
    LOCK(&store->mutex);

    if (heard == store->losses)
        return code;
    cursor->heard = store->losses_told = store->losses;
    return -EIO;
}

/* Keeps the bits of `keep` and of whatever has been written or stranded since it was taken. */
static bool clear_bits(struct store *store, struct runmap *keep, bool *stamped)
{
    struct runmap *in_flight = &store->state.in_flight;
    LOCK_EXCLUSIVE(&store->gate);
    LOCK(&store->mutex);
    uint64_t before = runmap_key_count(in_flight);

    runmap_unite(keep, &store->touched);
    runmap_unite(keep, &store->stranded);
    runmap_intersect(in_flight, keep);
    if (runmap_key_count(in_flight) == before)
        return false;
    save_request_locked(store);
    *stamped = store->stamp == STAMP_CONFIRMED;
    store->stamp = STAMP_DUE;
    return true;
}

int sync_checkpoint(struct store *store, bool all)
{
    struct runmap keep = {0};
    bool stamped = false;
    bool idle_bits = false;
    LOCK(&store->sync_mutex);

    {
        LOCK(&store->mutex);
        if (!all)
            runmap_copy(&keep, &store->touched);
        runmap_clear(&store->touched);
        runmap_unite(&keep, &store->stranded);
        struct runmap idle = {0};
        runmap_copy(&idle, &store->state.in_flight);
        runmap_subtract(&idle, &keep);
        idle_bits = idle.count > 0;
        runmap_clear(&idle);
        if (store->untold)
            save_request_locked(store);
    }

    int code = flush_all(store);
    /* Clearing takes two saves, so that the second can record who had the first. A copy of a node
     * from before then is known to be old. */
    if (code == 0 && idle_bits && clear_bits(store, &keep, &stamped)) {
        code = stamped ? save_for_change(store) : save_state(store);
        if (code == 0 && !stamped)
            code = save_state_now(store);
    }
    runmap_clear(&keep);
    return code;
}
