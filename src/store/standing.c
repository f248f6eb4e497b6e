#include "store/standing.h"

bool standing_lower(struct store *store, unsigned member, struct blocks blocks, unsigned bits)
{
    unsynced_remove(&store->shares[member].delivered, blocks.start, blocks.end);
    if (bits & STANDING_OUTDATED)
        runmap_set(&store->shares[member].behind, blocks.start, blocks.end, 0);
    store->unsaved = true;
    return runmap_change_bits(&store->ledger.accounts[member].standing, blocks.start, blocks.end,
                              bits, 0);
}

void standing_fall_behind(struct store *store, unsigned member, struct blocks blocks, unsigned bits)
{
    bool was_delivered = unsynced_meets(&store->shares[member].delivered, blocks);
    bool news = standing_lower(store, member, blocks, bits);

    if (news)
        members_want_save(store->members);
    store->events += news || was_delivered;
}

void standing_restore(struct store *store, unsigned member, struct blocks blocks)
{
    struct account *account = &store->ledger.accounts[member];

    store->unsaved |= runmap_set(&account->damaged, blocks.start, blocks.end, 0);
    unsynced_remove(&store->shares[member].delivered, blocks.start, blocks.end);
    /* After a crash, the saved standings tell which blocks could be written unrecorded. */
    if (runmap_set(&account->standing, blocks.start, blocks.end, 0))
        members_want_save(store->members);
}

void standing_restore_at_sync(struct store *store, unsigned member, struct blocks blocks)
{
    STRETCH_FOREACH (stretch, &store->ledger.accounts[member].standing, blocks.start, blocks.end) {
        if (stretch.value)
            runmap_set(&store->shares[member].delivered.waiting, stretch.start, stretch.end, 1);
    }
}

void standing_restore_delivered(struct store *store, unsigned member, struct blocks blocks)
{
    const struct unsynced *delivered = &store->shares[member].delivered;

    for (uint64_t block = blocks.start; block < blocks.end && unsynced_meets(delivered, blocks);
         block++) {
        if (unsynced_meets(delivered, blocks_one(block)))
            standing_restore(store, member, blocks_one(block));
    }
}

static void change_tears(struct store *store, struct blocks blocks, enum tear from, enum tear to)
{
    STRETCH_FOREACH (stretch, &store->ledger.torn, blocks.start, blocks.end) {
        if (stretch.value == from)
            runmap_set(&store->ledger.torn, stretch.start, stretch.end, to);
    }
}

void standing_tear(struct store *store, struct blocks blocks)
{
    const uint64_t tail = store_extent_at(store, store->size);

    STRETCH_FOREACH (stretch, &store->ledger.unreadable, blocks.start, blocks.end) {
        const struct blocks part = {stretch.start, stretch.end};

        if (stretch.value == VERDICT_NONE) {
            change_tears(store, part, TEAR_NONE, TEAR_PLAIN);
            change_tears(store, part, TEAR_UNREADABLE, TEAR_PLAIN);
        } else if (!verdict_is_final(stretch.value)) {
            change_tears(store, part, TEAR_NONE, TEAR_UNREADABLE);
        }
    }
    unsynced_remove(&store->recent, blocks.start, blocks.end);
    store->ledger.ragged |= blocks.end > store_block_of(store, tail, 0);
    members_want_save(store->members);
    store->events++;
}

static void await_where(struct store *store, const struct runmap *books, uint64_t bits,
                        struct blocks blocks)
{
    STRETCH_FOREACH (stretch, books, blocks.start, blocks.end) {
        if (stretch.value & bits)
            change_tears(store, (struct blocks){stretch.start, stretch.end}, TEAR_PLAIN,
                         TEAR_AWAITING);
    }
}

void standing_await_holders(struct store *store, const struct copies *copies, struct blocks blocks)
{
    HOLDER_FOREACH (holder, copies) {
        const struct account *account = &store->ledger.accounts[holder->member];

        if (!holder_is(holder, ROLES_WRITTEN) || !holder_is_seated(holder))
            continue;
        await_where(store, &account->standing, STANDING_OUTDATED, blocks);
        await_where(store, &account->damaged, UINT64_MAX, blocks);
    }
}

bool standing_is_outdated(const struct store *store, unsigned member, struct blocks blocks)
{
    STRETCH_FOREACH (stretch, &store->ledger.accounts[member].standing, blocks.start, blocks.end) {
        if (stretch.value & STANDING_OUTDATED)
            return true;
    }
    return false;
}

void standing_set_votes(const struct store *store, unsigned member, struct blocks blocks,
                        struct runmap *map, uint64_t value)
{
    STRETCH_FOREACH (stretch, &store->ledger.accounts[member].standing, blocks.start, blocks.end) {
        if (!(stretch.value & STANDING_OUTDATED))
            runmap_set(map, stretch.start, stretch.end, value);
    }
}

void standing_set_verdict(struct store *store, struct blocks blocks, unsigned verdict)
{
    const uint64_t unreachable = standing_count_unreachable(store, blocks);

    if (!runmap_set(&store->ledger.unreadable, blocks.start, blocks.end, verdict))
        return;
    members_want_save(store->members);
    /* Stale holders can now be given these blocks, or a job need no longer wait for them. */
    store->events += verdict == VERDICT_NONE || (unreachable > 0 && verdict_is_final(verdict));
}

uint64_t standing_count_unreachable(const struct store *store, struct blocks blocks)
{
    uint64_t count = 0;

    STRETCH_FOREACH (stretch, &store->ledger.unreadable, blocks.start, blocks.end) {
        if (stretch.value != VERDICT_NONE && !verdict_is_final(stretch.value))
            count += stretch.end - stretch.start;
    }
    return count;
}

void standing_recheck(struct store *store, unsigned first, unsigned last)
{
    const unsigned blocks = store->geometry.extent_blocks;

    RUN_FOREACH (run, &store->ledger.unreadable) {
        if (run->value >= first && run->value <= last)
            store->events +=
                runmap_set(&store->recheck, run->start / blocks, howmany(run->end, blocks), 1);
    }
}

uint64_t standing_count_lacking(const struct store *store, unsigned member, struct blocks blocks)
{
    uint64_t count = 0;

    STRETCH_FOREACH (stretch, &store->ledger.accounts[member].standing, blocks.start, blocks.end) {
        if (stretch.value)
            count += stretch.end - stretch.start -
                     runmap_count_within(&store->ledger.unreadable, stretch.start, stretch.end);
    }
    return count;
}

bool standing_is_owed(const struct store *store, unsigned member, struct blocks blocks)
{
    const struct unsynced *delivered = &store->shares[member].delivered;

    STRETCH_FOREACH (waiting, &delivered->waiting, blocks.start, blocks.end) {
        STRETCH_FOREACH (rest, &delivered->syncing, waiting.start,
                         waiting.value ? 0 : waiting.end) {
            if (!rest.value &&
                standing_count_lacking(store, member, (struct blocks){rest.start, rest.end}) > 0)
                return true;
        }
    }
    return false;
}

void standing_keep_allocated(const struct store *store, struct runmap *blocks)
{
    STRETCH_FOREACH (stretch, &store->ledger.map, 0, blocks->count > 0 ? EXTENT_LIMIT : 0) {
        if (stretch.value == 0)
            runmap_set(blocks, store_block_of(store, stretch.start, 0),
                       store_block_of(store, stretch.end, 0), 0);
    }
}

void standing_forget_member(struct store *store, unsigned member, struct blocks blocks)
{
    struct account *account = &store->ledger.accounts[member];
    const unsigned span = trailer_span_from(&store->geometry, 0).count;

    runmap_set(&account->standing, blocks.start, blocks.end, 0);
    runmap_set(&account->damaged, blocks.start, blocks.end, 0);
    runmap_set(&store->shares[member].behind, blocks.start, blocks.end, 0);
    runmap_set(&account->digests, blocks.start / span, blocks.end / span, 0);
    unsynced_remove(&store->shares[member].dirty, blocks.start, blocks.end);
    unsynced_remove(&store->shares[member].delivered, blocks.start, blocks.end);
}

void standing_forget(struct store *store, struct blocks blocks)
{
    unsynced_remove(&store->recent, blocks.start, blocks.end);
    runmap_set(&store->ledger.torn, blocks.start, blocks.end, 0);
    runmap_set(&store->ledger.unreadable, blocks.start, blocks.end, 0);
    MEMBER_FOREACH (member, &store->roll.seating)
        standing_forget_member(store, member, blocks);
}
