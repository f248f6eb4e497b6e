#include "store/sync.h"

#include "store/members.h"
#include "store/naming.h"
#include "store/save.h"

/* From this many dirty files on, one sync of the whole filesystem is the cheaper. */
#define SYNC_ALL_FILES 48

struct flush {
    struct store *store;
    bool changed;
    unsigned count;
    struct flush_target {
        unsigned member;
        struct runmap extents;
        bool names;
        int result;
    } targets[MEMBER_LIMIT];
};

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
    MEMBER_FOREACH (member, &store->state) {
        struct member *self = &store->members[member];

        begin_syncing(&self->dirty);
        begin_syncing(&self->delivered);
        if (store->state.members[member].absent ||
            !(self->dirty.syncing.count || self->names_dirty))
            continue;
        struct flush_target *target = &flush->targets[flush->count++];
        *target = (struct flush_target){.member = member, .names = self->names_dirty};
        runmap_copy(&target->extents, &self->dirty.syncing);
        self->names_dirty = false;
    }
}

/* The node is sound, but what was written to this copy has not stayed. */
static void lose_copy(struct store *store, unsigned member, uint32_t extent, int code)
{
    struct copies copies;
    LOCK(&store->mutex);

    store->full_at_sync |= node_error_is_full(code);
    copies_locate_locked(store, extent, &copies);
    if (!copies_give_up_locked(store, &copies, member)) {
        copies_mark_torn_locked(store, extent);
        store->losses++;
    }
    journal_write(&store->journal, LOG_WARNING,
                  "%s: cannot sync its copy of extent %" PRIu32 ": %s",
                  members_name(store, member).text, extent, error_describe(code));
}

/* Opens nothing if the extent has since been freed or has moved. */
static int open_dirty(struct store *store, unsigned member, uint32_t extent, struct copy *copy)
{
    struct copies copies;
    LOCK_EXTENT(&store->extent_locks, extent, false);

    *copy = (struct copy){0};
    copies_locate(store, extent, &copies);
    const struct holder *holder = copies_find(&copies, member);
    if (copies.blocks == 0 || !holder || !holder_is(holder, ROLES_WRITTEN))
        return 0;
    int code = naming_open(store, &copies, holder, NODE_OPEN_WRITE, copy);
    if (code != -ENOENT)
        return code;
    if (members_check_presence(store, member))
        lose_copy(store, member, extent, code);
    return 0;
}

/* With `wait` false, only starts the writing, so that the disk has all of it to schedule. */
static int sync_files(struct store *store, const struct flush_target *target, bool wait)
{
    KEY_FOREACH (extent, &target->extents, 0, EXTENT_LIMIT) {
        struct copy copy;
        int code = open_dirty(store, target->member, (uint32_t)extent, &copy);

        if (copy.file && wait)
            code = copy_sync(&copy);
        else if (copy.file)
            copy_hint(&copy, NODE_HINT_WRITE_BACK, (struct span){0, store->geometry.extent_blocks});
        copy_close(&copy);
        if (node_error_is_full(code))
            lose_copy(store, target->member, (uint32_t)extent, code);
        else if (code < 0)
            return code;
    }
    return 0;
}

static int sync_member(struct store *store, const struct flush_target *target)
{
    struct node *node = store->members[target->member].node;
    uint64_t files = runmap_key_count(&target->extents);
    int code = files >= SYNC_ALL_FILES ? node->ops->sync_all(node->directory) : -ENOTSUP;

    if (code != -ENOTSUP && !node_error_is_full(code))
        return code;
    code = files > 1 ? sync_files(store, target, false) : 0;
    if (code == 0)
        code = sync_files(store, target, true);
    return code == 0 && target->names ? copy_sync_names(node) : code;
}

static void flush_task(void *context, unsigned index)
{
    struct flush *flush = context;
    struct flush_target *target = &flush->targets[index];
    int code = sync_member(flush->store, target);

    if (!members_blame(flush->store, target->member, code, "syncing") &&
        members_check_presence(flush->store, target->member))
        target->result = code;
}

/* A new extent whose holders have all failed has no file that is known to be durable. */
static void hold_back_stranded_locked(struct store *store)
{
    struct copies copies;

    runmap_intersect(&store->fresh.syncing, &store->state.torn);
    KEY_FOREACH (extent, &store->fresh.syncing, 0, EXTENT_LIMIT) {
        copies_locate_locked(store, (uint32_t)extent, &copies);
        if (copies_count(&copies, ROLE(CURRENT)) == 0) {
            runmap_add(&store->fresh.waiting, extent);
            store->losses++;
        }
    }
}

/* What has been synced now counts: new extents, the size, and delivered copies. */
static void promote_locked(struct store *store)
{
    struct state *state = &store->state;
    bool news = store->fresh.syncing.count > 0 || state->size != store->syncing_size;

    state->size = store->syncing_size;
    hold_back_stranded_locked(store);
    runmap_clear(&store->fresh.syncing);
    MEMBER_FOREACH (member, state) {
        struct runmap *delivered = &store->members[member].delivered.syncing;

        news |= delivered->count > 0;
        runmap_subtract(&state->members[member].missed, delivered);
        if (state->phase == PHASE_STAGING)
            runmap_unite(&state->members[member].staged, delivered);
        runmap_clear(delivered);
        runmap_clear(&store->members[member].dirty.syncing);
    }
    if (news)
        save_request_locked(store);
}

static int end_flush(struct store *store, struct flush *flush)
{
    int code = 0;
    LOCK(&store->mutex);

    for (unsigned i = 0; i < flush->count; i++) {
        struct flush_target *target = &flush->targets[i];

        runmap_clear(&target->extents);
        if (target->result < 0) {
            code = target->result;
            store->members[target->member].names_dirty |= target->names;
            store->changed |= flush->changed;
        }
    }
    if (code == 0)
        promote_locked(store);
    return code;
}

/* Called with sync_mutex. */
static int flush_all(struct store *store)
{
    struct flush flush;

    begin_flush(store, &flush);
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
}

int store_flush(struct store *store, const struct store_cursor *cursor)
{
    int code = store_is_writable(store) ? sync_flush(store) : 0;
    LOCK(&store->mutex);

    return cursor->heard < store->losses ? -EIO : code;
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

/* Keeps the bits of `keep` and of whatever has been written or torn since it was taken. */
static bool clear_bits(struct store *store, struct runmap *keep, bool *stamped)
{
    struct runmap *in_flight = &store->state.in_flight;
    LOCK_EXCLUSIVE(&store->gate);
    LOCK(&store->mutex);
    uint64_t before = runmap_key_count(in_flight);

    runmap_unite(keep, &store->touched);
    runmap_unite(keep, &store->state.torn);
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
        runmap_unite(&keep, &store->state.torn);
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
