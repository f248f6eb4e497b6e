#include "store/recover.h"

#include "store/digest.h"
#include "store/standing.h"
#include "store/trim.h"

#define RECOVERY_TASKS 4

/* The books may tell of extents that were too new to survive a crash. */
static void forget_unallocated(struct store *store)
{
    STRETCH_FOREACH (stretch, &store->ledger.map, 0, EXTENT_LIMIT) {
        if (stretch.value > 0)
            continue;
        standing_forget(store, (struct blocks){store_block_of(store, stretch.start, 0),
                                               store_block_of(store, stretch.end, 0)});
        MEMBER_FOREACH (member, &store->roll.seating)
            runmap_set(&store->ledger.accounts[member].staged, stretch.start, stretch.end, 0);
    }
}

/* Format 1 kept no account of the writes that a surplus copy missed. */
static void outdate_surplus(struct store *store, const struct copies *copies, void *context)
{
    (void)context;
    HOLDER_FOREACH (holder, copies) {
        if (holder->surplus)
            (void)standing_lower(store, holder->member, store_whole_extent(store, copies->extent),
                                 STANDING_MISSED);
    }
}

static void leave_out(struct runmap *target, const struct runmap *other, struct blocks blocks)
{
    STRETCH_FOREACH (stretch, other, blocks.start, blocks.end) {
        if (stretch.value)
            runmap_set(target, stretch.start, stretch.end, 0);
    }
}

/*
 * Marks the blocks that an unrecorded write may have changed. Such a write can have begun only on a
 * block for which some holder was present and up to date. It can have been acknowledged only if
 * that holder was seated, the block was neither torn nor unreadable, and the store had not halted.
 */
static void suspect_extent(struct store *store, uint32_t extent)
{
    const struct blocks whole = store_whole_extent(store, extent);
    struct copies copies;
    RUNMAP(begun);
    RUNMAP(acknowledged);

    copies_locate_locked(store, extent, &copies);
    HOLDER_FOREACH (holder, &copies) {
        if (holder_is(holder, ROLES_WRITTEN))
            standing_set_votes(store, holder->member, whole, &begun, 1);
        if (holder_is(holder, ROLES_WRITTEN) && holder_is_seated(holder) && !store->ledger.halted)
            standing_set_votes(store, holder->member, whole, &acknowledged, 1);
    }
    leave_out(&acknowledged, &store->ledger.torn, whole);
    leave_out(&acknowledged, &store->ledger.unreadable, whole);
    MEMBER_FOREACH (member, &store->roll.seating) {
        const struct holder *holder = copies_find(&copies, member);

        if (!holder && store->roll.members[member].absent && acknowledged.count > 0)
            (void)standing_lower(store, member, whole, STANDING_MISSED);
        if (!holder || holder_is(holder, ROLES_WRITTEN | ROLE(WANTED)))
            continue;
        RUN_FOREACH (run, &acknowledged)
            digest_doubt_locked(store, member, (struct blocks){run->start, run->end});
    }
    RUN_FOREACH (run, &begun)
        standing_tear(store, (struct blocks){run->start, run->end});
    standing_await_holders(store, &copies, whole);
}

static bool take_stock_locked(struct store *store)
{
    struct ledger *ledger = &store->ledger;
    bool surplus = false;

    forget_unallocated(store);
    ledger->ragged |=
        runmap_next(&ledger->in_flight, store_extent_at(store, ledger->size)) < EXTENT_LIMIT;
    MEMBER_FOREACH (member, &store->roll.seating) {
        ledger->accounts[member].untidy |= ledger->in_flight.count > 0;
        surplus |= copies_may_be_surplus_locked(store, member);
    }
    RUN_FOREACH (run, &ledger->in_flight) {
        KEY_FOREACH (extent, &ledger->map, run->start, run->end)
            suspect_extent(store, (uint32_t)extent);
    }
    return surplus;
}

void recover_take_stock(struct store *store, unsigned format)
{
    bool surplus = false;

    {
        LOCK(&store->mutex);
        surplus = take_stock_locked(store);
    }
    if (surplus && format == 1)
        copies_visit_all(store, &store->roll, outdate_surplus, NULL);
}

static void locate(struct store *store, uint32_t extent, unsigned flags, struct copies *copies)
{
    struct repair_result result;

    copies_locate(store, extent, copies);
    if (!copies->torn || !store_is_writable(store))
        return;
    repair_extent(store, copies, REPAIR_SUSPECTS | flags, &result);
    /* The write in flight may have been the punch of its last block. */
    if (result.written_blocks == 0)
        (void)trim_free_if_empty(store, copies);
}

int recover_locate(struct store *store, uint32_t extent, struct copies *copies)
{
    locate(store, extent, 0, copies);
    if (!copies->torn)
        return 0;

    LOCK(&store->mutex);
    return runmap_get(&store->stranded, extent) ? -EIO : 0;
}

struct recovery {
    struct store *store;
    unsigned flags;
    struct runmap blocks;
    uint64_t next; /* under the store's mutex, as is the count */
    uint64_t count;
};

static bool take_next(struct recovery *recovery, bool last_succeeded, uint32_t *extent)
{
    LOCK(&recovery->store->mutex);

    recovery->count += last_succeeded;
    *extent = store_next_listed(recovery->store, &recovery->blocks, recovery->next);
    recovery->next = *extent + UINT64_C(1);
    return *extent < EXTENT_LIMIT;
}

static void recovery_task(void *context, unsigned index)
{
    struct recovery *recovery = context;
    struct store *store = recovery->store;
    struct copies copies = {.torn = true};
    uint32_t extent = 0;

    (void)index;
    while (take_next(recovery, !copies.torn, &extent)) {
        SHARE_GATE(&store->gate);
        LOCK_EXTENT(&store->extent_locks, extent, true);
        locate(store, extent, recovery->flags, &copies);
    }
}

uint64_t recover_all(struct store *store, unsigned flags)
{
    struct recovery recovery = {.store = store, .flags = flags};

    {
        LOCK(&store->mutex);
        if (store->quorum)
            runmap_copy(&recovery.blocks, &store->ledger.torn);
        runmap_subtract(&recovery.blocks, &store->ledger.unreadable);
    }
    if (recovery.blocks.count > 0)
        pool_run(store->host.pool, RECOVERY_TASKS, recovery_task, &recovery);
    runmap_clear(&recovery.blocks);
    return recovery.count;
}
