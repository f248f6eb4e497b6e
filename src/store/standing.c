#include "store/standing.h"

#include "store/save.h"

/* Past this many runs, a member's marks take whole extents where they can, to bound the state. */
#define EXACT_RUNS_MAX 16384

bool standing_lower(struct store *store, unsigned member, struct blocks blocks, unsigned bits)
{
    unsynced_remove(&store->members[member].delivered, blocks.start, blocks.end);
    if (bits & STANDING_OUTDATED)
        runmap_set(&store->members[member].behind, blocks.start, blocks.end, 0);
    store->untold = true;
    return runmap_change_bits(&store->state.members[member].standing, blocks.start, blocks.end,
                              bits, 0);
}

void standing_fall_behind(struct store *store, unsigned member, struct blocks blocks, unsigned bits)
{
    bool was_delivered = unsynced_meets(&store->members[member].delivered, blocks);
    bool news = standing_lower(store, member, blocks, bits);

    if (news)
        save_request_locked(store);
    store->events += news || was_delivered;
}

/* Of the blocks, those in which the member has the last version that was synced. */
static void find_synced(struct store *store, unsigned member, struct blocks blocks,
                        struct runmap *synced)
{
    const uint64_t extent = blocks.start / store->geometry.extent_blocks;

    if (unsynced_meets(&store->fresh, blocks_one(extent)))
        return;
    standing_set_votes(store, member, blocks, synced, 1);
    STRETCH_FOREACH (stretch, &store->members[member].behind, blocks.start, blocks.end) {
        if (stretch.value)
            runmap_set(synced, stretch.start, stretch.end, 1);
    }
}

void standing_miss(struct store *store, unsigned member, struct blocks blocks)
{
    RUNMAP(synced);

    find_synced(store, member, blocks, &synced);
    standing_fall_behind(store, member, blocks, STANDING_MISSED);
    runmap_unite(&store->members[member].behind, &synced);
}

void standing_pass_by(struct store *store, const struct copies *copies, unsigned member,
                      struct blocks blocks)
{
    RUNMAP(synced);

    find_synced(store, member, blocks, &synced);
    if (store->state.members[member].standing.count >= EXACT_RUNS_MAX && !copies->unreadable &&
        copies_count(copies, ROLE(CURRENT)) > 0)
        blocks = store_whole_extent(store, copies->extent);
    (void)standing_lower(store, member, blocks, STANDING_MISSED);
    runmap_unite(&store->members[member].behind, &synced);
}

void standing_note_durable(struct store *store, struct blocks blocks)
{
    MEMBER_FOREACH (member, &store->state)
        runmap_set(&store->members[member].behind, blocks.start, blocks.end, 0);
}

void standing_restore(struct store *store, unsigned member, struct blocks blocks)
{
    struct member_record *record = &store->state.members[member];

    store->untold |= runmap_set(&record->damaged, blocks.start, blocks.end, 0);
    unsynced_remove(&store->members[member].delivered, blocks.start, blocks.end);
    /* After a crash, the saved standings tell which blocks could be written unrecorded. */
    if (runmap_set(&record->standing, blocks.start, blocks.end, 0))
        save_request_locked(store);
}

void standing_restore_at_sync(struct store *store, unsigned member, struct blocks blocks)
{
    STRETCH_FOREACH (stretch, &store->state.members[member].standing, blocks.start, blocks.end) {
        if (stretch.value)
            runmap_set(&store->members[member].delivered.waiting, stretch.start, stretch.end, 1);
    }
}

static void tear_unreadable(struct store *store, struct blocks blocks)
{
    STRETCH_FOREACH (stretch, &store->state.torn, blocks.start, blocks.end) {
        if (stretch.value == TEAR_NONE)
            runmap_set(&store->state.torn, stretch.start, stretch.end, TEAR_UNREADABLE);
    }
}

void standing_tear(struct store *store, struct blocks blocks)
{
    const uint64_t tail = store_extent_at(store, store->size);

    STRETCH_FOREACH (stretch, &store->state.unreadable, blocks.start, blocks.end) {
        if (stretch.value == VERDICT_NONE)
            runmap_set(&store->state.torn, stretch.start, stretch.end, TEAR_PLAIN);
        else if (!verdict_is_final(stretch.value))
            tear_unreadable(store, (struct blocks){stretch.start, stretch.end});
    }
    unsynced_remove(&store->recent, blocks.start, blocks.end);
    store->state.ragged |= blocks.end > store_block_of(store, tail, 0);
    save_request_locked(store);
    store->events++;
}

bool standing_is_outdated(const struct store *store, unsigned member, struct blocks blocks)
{
    STRETCH_FOREACH (stretch, &store->state.members[member].standing, blocks.start, blocks.end) {
        if (stretch.value & STANDING_OUTDATED)
            return true;
    }
    return false;
}

void standing_set_votes(const struct store *store, unsigned member, struct blocks blocks,
                        struct runmap *map, uint64_t value)
{
    STRETCH_FOREACH (stretch, &store->state.members[member].standing, blocks.start, blocks.end) {
        if (!(stretch.value & STANDING_OUTDATED))
            runmap_set(map, stretch.start, stretch.end, value);
    }
}

static void move_blocks(struct runmap *target, struct runmap *source, struct blocks blocks)
{
    STRETCH_FOREACH (stretch, source, blocks.start, blocks.end) {
        if (stretch.value)
            runmap_set(target, stretch.start, stretch.end, 1);
    }
    runmap_set(source, blocks.start, blocks.end, 0);
}

/* An extent of which nothing was ever durable stays out of the saved map until it is recovered. */
static void strand_if_fresh(struct store *store, uint32_t extent)
{
    if (!unsynced_meets(&store->fresh, (struct blocks){extent, extent + UINT64_C(1)}))
        return;
    unsynced_remove(&store->fresh, extent, extent + UINT64_C(1));
    runmap_add(&store->stranded, extent);
}

/* A holder that has missed only a write which is lost has missed nothing. */
static void give_up_write(struct store *store, const struct copies *copies, struct blocks blocks)
{
    HOLDER_FOREACH (holder, copies) {
        STRETCH_FOREACH (stretch, &store->members[holder->member].behind, blocks.start,
                         blocks.end) {
            if (stretch.value)
                runmap_change_bits(&store->state.members[holder->member].standing, stretch.start,
                                   stretch.end, STANDING_UNCHECKED, STANDING_MISSED);
        }
    }
    standing_note_durable(store, blocks);
    standing_tear(store, blocks);
}

void standing_lose_unsynced(struct store *store, unsigned member, uint32_t extent)
{
    const struct blocks whole = store_whole_extent(store, extent);
    struct member *self = &store->members[member];
    struct copies copies;
    RUNMAP(dirty);
    RUNMAP(orphans);

    store->events += unsynced_meets(&self->delivered, whole);
    unsynced_remove(&self->delivered, whole.start, whole.end);
    move_blocks(&dirty, &self->dirty.waiting, whole);
    move_blocks(&dirty, &self->dirty.syncing, whole);
    copies_locate_locked(store, extent, &copies);
    const struct holder *holder = copies_find(&copies, member);
    if (!holder || copies.blocks == 0)
        return;

    /* The last holder of a block keeps its say, since it has at least what was synced before. */
    if (holder_is_seated(holder))
        standing_set_votes(store, member, whole, &orphans, 1);
    runmap_intersect(&orphans, &dirty);
    HOLDER_FOREACH (other, &copies) {
        if (other != holder && holder_is_seated(other) && holder_is(other, ROLES_WRITTEN))
            standing_set_votes(store, other->member, whole, &orphans, 0);
    }
    runmap_subtract(&dirty, &orphans);
    RUN_FOREACH (run, &dirty)
        standing_miss(store, member, (struct blocks){run->start, run->end});
    RUN_FOREACH (run, &orphans)
        give_up_write(store, &copies, (struct blocks){run->start, run->end});
    if (orphans.count > 0) {
        const struct run *first = runmap_find(&orphans, 0);
        const uint64_t count = runmap_key_count(&orphans);

        journal_write(&store->journal, LOG_CRIT,
                      "unsynced writes to %" PRIu64 " block%s, from byte %" PRIu64
                      ", have failed on their last holder, and may be lost",
                      count, text_plural(count), first->start * BLOCK_BYTES);
        strand_if_fresh(store, extent);
        store->losses++;
    }
}

void standing_set_verdict(struct store *store, struct blocks blocks, unsigned verdict)
{
    const uint64_t unreachable = standing_count_unreachable(store, blocks);

    if (!runmap_set(&store->state.unreadable, blocks.start, blocks.end, verdict))
        return;
    save_request_locked(store);
    /* Stale holders can now be given these blocks, or a job need no longer wait for them. */
    store->events += verdict == VERDICT_NONE || (unreachable > 0 && verdict_is_final(verdict));
}

uint64_t standing_count_unreachable(const struct store *store, struct blocks blocks)
{
    uint64_t count = 0;

    STRETCH_FOREACH (stretch, &store->state.unreadable, blocks.start, blocks.end) {
        if (stretch.value != VERDICT_NONE && !verdict_is_final(stretch.value))
            count += stretch.end - stretch.start;
    }
    return count;
}

void standing_recheck(struct store *store, unsigned first, unsigned last)
{
    const unsigned blocks = store->geometry.extent_blocks;

    RUN_FOREACH (run, &store->state.unreadable) {
        if (run->value >= first && run->value <= last)
            store->events +=
                runmap_set(&store->recheck, run->start / blocks, howmany(run->end, blocks), 1);
    }
}

uint64_t standing_count_lacking(const struct store *store, unsigned member, struct blocks blocks)
{
    uint64_t count = 0;

    STRETCH_FOREACH (stretch, &store->state.members[member].standing, blocks.start, blocks.end) {
        if (stretch.value)
            count += stretch.end - stretch.start -
                     runmap_count_within(&store->state.unreadable, stretch.start, stretch.end);
    }
    return count;
}

bool standing_is_owed(const struct store *store, unsigned member, struct blocks blocks)
{
    const struct unsynced *delivered = &store->members[member].delivered;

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

uint64_t standing_count_stale(struct store *store, unsigned member)
{
    struct place place;
    uint64_t count = 0;

    if (!state_is_seated(&store->state, member))
        return 0;
    EXTENT_FOREACH (extent, store, &store->state.members[member].standing) {
        placement_find(&store->state.layout, extent, &place);
        if (place.holders & seat_bit(member))
            count += MIN(standing_count_lacking(store, member, store_whole_extent(store, extent)),
                         runmap_get(&store->state.map, extent));
    }
    return count;
}

void standing_keep_allocated(const struct store *store, struct runmap *blocks)
{
    STRETCH_FOREACH (stretch, &store->state.map, 0, blocks->count > 0 ? EXTENT_LIMIT : 0) {
        if (stretch.value == 0)
            runmap_set(blocks, store_block_of(store, stretch.start, 0),
                       store_block_of(store, stretch.end, 0), 0);
    }
}

void standing_forget_member(struct store *store, unsigned member, struct blocks blocks)
{
    struct member_record *record = &store->state.members[member];
    const unsigned span = store_span_from(store, 0).count;

    runmap_set(&record->standing, blocks.start, blocks.end, 0);
    runmap_set(&record->damaged, blocks.start, blocks.end, 0);
    runmap_set(&store->members[member].behind, blocks.start, blocks.end, 0);
    runmap_set(&record->digests, blocks.start / span, blocks.end / span, 0);
    unsynced_remove(&store->members[member].dirty, blocks.start, blocks.end);
    unsynced_remove(&store->members[member].delivered, blocks.start, blocks.end);
}

void standing_forget(struct store *store, struct blocks blocks)
{
    unsynced_remove(&store->recent, blocks.start, blocks.end);
    runmap_set(&store->state.torn, blocks.start, blocks.end, 0);
    runmap_set(&store->state.unreadable, blocks.start, blocks.end, 0);
    MEMBER_FOREACH (member, &store->state)
        standing_forget_member(store, member, blocks);
}
