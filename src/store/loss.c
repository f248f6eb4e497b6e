#include "store/loss.h"

#include "store/standing.h"

/* Past this many runs, a member's marks take whole extents where they can, to bound the state. */
#define EXACT_RUNS_MAX 16384

/* Of the blocks, those in which the member has the last version that was synced. */
static void find_synced(struct store *store, unsigned member, struct blocks blocks,
                        struct runmap *synced)
{
    const uint64_t extent = blocks.start / store->geometry.extent_blocks;

    if (unsynced_meets(&store->fresh, blocks_one(extent)))
        return;
    standing_set_votes(store, member, blocks, synced, 1);
    STRETCH_FOREACH (stretch, &store->shares[member].behind, blocks.start, blocks.end) {
        if (stretch.value)
            runmap_set(synced, stretch.start, stretch.end, 1);
    }
}

static void fall_behind(struct store *store, unsigned member, const struct runmap *blocks)
{
    runmap_unite(&store->shares[member].behind, blocks);
    runmap_unite(&store->missed.waiting, blocks);
}

void loss_miss(struct store *store, unsigned member, struct blocks blocks)
{
    RUNMAP(synced);

    find_synced(store, member, blocks, &synced);
    standing_fall_behind(store, member, blocks, STANDING_MISSED);
    fall_behind(store, member, &synced);
}

void loss_pass_by(struct store *store, const struct copies *copies, unsigned member,
                  struct blocks blocks)
{
    RUNMAP(synced);

    find_synced(store, member, blocks, &synced);
    if (store->ledger.accounts[member].standing.count >= EXACT_RUNS_MAX && !copies->unreadable &&
        copies_count(copies, ROLE(CURRENT)) > 0)
        blocks = store_whole_extent(store, copies->extent);
    (void)standing_lower(store, member, blocks, STANDING_MISSED);
    fall_behind(store, member, &synced);
}

void loss_note_durable(struct store *store, struct blocks blocks)
{
    MEMBER_FOREACH (member, &store->roll.seating)
        runmap_set(&store->shares[member].behind, blocks.start, blocks.end, 0);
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

/* For a write that no holder has: those that had missed only that write get their vote back. */
static void give_up_write(struct store *store, const struct copies *copies, struct blocks blocks)
{
    HOLDER_FOREACH (holder, copies) {
        STRETCH_FOREACH (stretch, &store->shares[holder->member].behind, blocks.start, blocks.end) {
            if (stretch.value)
                runmap_change_bits(&store->ledger.accounts[holder->member].standing, stretch.start,
                                   stretch.end, STANDING_UNCHECKED, STANDING_MISSED);
        }
    }
    /* They could be read when they were written, so a verdict since then says nothing of rot. */
    STRETCH_FOREACH (stretch, &store->ledger.unreadable, blocks.start, blocks.end) {
        if (stretch.value <= VERDICT_FAILING)
            standing_set_verdict(store, (struct blocks){stretch.start, stretch.end}, VERDICT_NONE);
    }
    loss_note_durable(store, blocks);
    standing_tear(store, blocks);
}

void loss_book_unsynced(struct store *store, unsigned member, uint32_t extent)
{
    const struct blocks whole = store_whole_extent(store, extent);
    struct share *share = &store->shares[member];
    struct copies copies;
    RUNMAP(dirty);
    RUNMAP(orphans);

    store->events += unsynced_meets(&share->delivered, whole);
    unsynced_remove(&share->delivered, whole.start, whole.end);
    move_blocks(&dirty, &share->dirty.syncing, whole);
    runmap_unite(&store->missed.syncing, &dirty);
    move_blocks(&dirty, &share->dirty.waiting, whole);
    copies_locate_locked(store, extent, &copies);
    const struct holder *holder = copies_find(&copies, member);
    if (!holder || copies.blocks == 0)
        return;

    /* The last holder of a block keeps its vote, since it has at least what was synced before. */
    if (holder_is_seated(holder))
        standing_set_votes(store, member, whole, &orphans, 1);
    runmap_intersect(&orphans, &dirty);
    HOLDER_FOREACH (other, &copies) {
        if (other != holder && holder_is_seated(other) && holder_is(other, ROLES_WRITTEN))
            standing_set_votes(store, other->member, whole, &orphans, 0);
    }
    runmap_subtract(&dirty, &orphans);
    RUN_FOREACH (run, &dirty)
        loss_miss(store, member, (struct blocks){run->start, run->end});
    RUN_FOREACH (run, &orphans)
        give_up_write(store, &copies, (struct blocks){run->start, run->end});
    if (orphans.count > 0) {
        const struct run *first = runmap_find(&orphans, 0);
        const uint64_t count = runmap_key_count(&orphans);

        log_write(store->log, LOG_CRIT,
                  "unsynced writes to %" PRIu64 " block%s, from byte %" PRIu64
                  ", have failed on their last holder, and may be lost",
                  count, text_plural(count), first->start * BLOCK_BYTES);
        strand_if_fresh(store, extent);
        store->losses++;
        store->corrected = true;
    }
}
