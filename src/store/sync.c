#include "store/sync.h"

#include "store/io.h"
#include "store/loss.h"
#include "store/standing.h"

struct flush {
    bool changed;
    struct flush_target {
        bool wanted;
        bool wrote; /* it has unsynced blocks, from users or from a job */
        struct request *request;
    } targets[MEMBER_LIMIT];
};

/* Something is left over only after a sync that failed. */
static void begin_syncing(struct unsynced *set)
{
    if (set->syncing.count == 0)
        SWAP(set->syncing, set->waiting);
    RUN_FOREACH (run, &set->waiting)
        runmap_set(&set->syncing, run->start, run->end, run->value);
    runmap_clear(&set->waiting);
}

static void begin_flush(struct store *store, struct flush *flush)
{
    LOCK(&store->mutex);

    *flush = (struct flush){.changed = store->changed};
    store->changed = false;
    store->syncing_size = store->size;
    begin_syncing(&store->fresh);
    begin_syncing(&store->missed);
    begin_syncing(&store->recent);
    MEMBER_FOREACH (member, &store->roll.seating) {
        struct share *share = &store->shares[member];
        struct flush_target *target = &flush->targets[member];

        begin_syncing(&share->dirty);
        begin_syncing(&share->delivered);
        target->wrote = share->dirty.syncing.count > 0 || share->delivered.syncing.count > 0;
        target->wanted =
            (target->wrote || share->needs_sync) && !store->roll.members[member].absent;
        share->needs_sync = false;
    }
}

/* Returns an error only if the member is still present. */
static int take_answer(struct store *store, unsigned member, const struct flush_target *target)
{
    const struct answer *answer = io_wait(store, member, target->request);
    struct share *share = &store->shares[member];

    KEY_FOREACH (extent, &answer->extents, 0, EXTENT_LIMIT) {
        LOCK_EXTENT(&store->extent_locks, (uint32_t)extent, true);
        io_book_loss(store, member, (uint32_t)extent, runmap_get(&answer->extents, extent));
    }
    if (answer->flags & ANSWER_FOREIGN)
        members_give_way(store->members, member);
    if (members_blame(store->members, member, answer->code, "syncing"))
        return 0;

    LOCK(&store->mutex);
    share->needs_sync |= answer->code < 0;
    RUN_FOREACH (run, &answer->extents) {
        if (runmap_get(&share->losses, run->start) == run->value)
            runmap_remove(&share->losses, run->start);
    }
    if (target->wrote && answer->extents.count == 0)
        runmap_clear(&share->failing);
    return answer->code;
}

/* What has been synced now counts: new extents, the size, and delivered blocks. */
static void promote_locked(struct store *store)
{
    if (store->fresh.syncing.count > 0 || store->ledger.size != store->syncing_size)
        members_want_save(store->members);
    store->ledger.size = store->syncing_size;
    runmap_clear(&store->fresh.syncing);
    runmap_clear(&store->recent.syncing);
    RUN_FOREACH (run, &store->missed.syncing)
        loss_note_durable(store, (struct blocks){run->start, run->end});
    runmap_clear(&store->missed.syncing);
    MEMBER_FOREACH (member, &store->roll.seating) {
        struct share *share = &store->shares[member];

        for (const struct run *run = NULL; (run = runmap_find(&share->delivered.syncing, 0));)
            standing_restore(store, member, (struct blocks){run->start, run->end});
        runmap_clear(&share->dirty.syncing);
    }
}

/* Called with sync_mutex. */
static int flush_all(struct store *store)
{
    struct flush flush;
    int code = 0;

    begin_flush(store, &flush);
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        if (flush.targets[member].wanted)
            flush.targets[member].request = io_send(store, member, request_new(REQUEST_SYNC, 0));
    }
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        const int result =
            flush.targets[member].wanted ? take_answer(store, member, &flush.targets[member]) : 0;

        code = code < 0 ? code : result;
        request_release(flush.targets[member].request);
    }
    if (code == 0) {
        LOCK(&store->mutex);
        promote_locked(store);
    }
    if (code == 0)
        code =
            flush.changed ? members_save_for_change(store->members) : members_save(store->members);

    LOCK(&store->mutex);
    /* The holders may all have answered, and yet another host have mounted the other nodes. */
    if (code == 0 && flush.changed && !store_is_ours_locked(store))
        code = -EIO;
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

/*
 * Clears every in-flight bit but those in `keep`, and those of extents that were written or
 * stranded since `keep` was made. Returns whether it cleared any.
 */
static bool clear_bits(struct store *store, struct runmap *keep)
{
    struct runmap *in_flight = &store->ledger.in_flight;
    OWN_GATE(&store->gate);
    LOCK(&store->mutex);
    const uint64_t before = runmap_key_count(in_flight);

    runmap_unite(keep, &store->touched);
    runmap_unite(keep, &store->stranded);
    runmap_intersect(in_flight, keep);
    runmap_intersect(&store->unused, keep);
    if (runmap_key_count(in_flight) == before)
        return false;
    members_want_save(store->members);
    return true;
}

/* Returns whether any bit is not among those to keep. */
static bool begin_checkpoint(struct store *store, bool all, struct runmap *keep)
{
    RUNMAP(idle);
    LOCK(&store->mutex);

    if (!all)
        runmap_copy(keep, &store->touched);
    runmap_clear(&store->touched);
    store->bit_saves = 0;
    runmap_unite(keep, &store->stranded);
    runmap_copy(&idle, &store->ledger.in_flight);
    runmap_subtract(&idle, keep);
    if (store->unsaved)
        members_want_save(store->members);
    return idle.count > 0;
}

int sync_checkpoint(struct store *store, bool all)
{
    RUNMAP(keep);
    LOCK(&store->sync_mutex);
    const bool idle_bits = begin_checkpoint(store, all, &keep);
    int code = flush_all(store);

    if (code < 0 || !idle_bits || !clear_bits(store, &keep))
        return code;
    /* Clearing takes two saves, so that the second can record who had the first. A copy of a node
     * from before then is known to be old. */
    code = members_save(store->members);
    return code < 0 ? code : members_save_again(store->members);
}
