#include "store/allocation.h"

#include "store/standing.h"

static void adjust_shares(struct store *store, seat_set holders, uint64_t from, uint64_t to)
{
    uint64_t blocks = to - from;

    store->blocks += blocks;
    SEAT_FOREACH (seat, holders) {
        store->shares[seat].extents += (uint64_t)(to > 0) - (from > 0);
        store->shares[seat].blocks += blocks;
    }
}

void allocation_set_locked(struct store *store, struct copies *copies, uint32_t blocks)
{
    if (blocks == copies->blocks)
        return;
    adjust_shares(store, copies->place.holders, copies->blocks, blocks);
    runmap_set(&store->ledger.map, copies->extent, copies->extent + 1, blocks);
    copies->blocks = blocks;
    store->unsaved = true;
}

void allocation_forget_locked(struct store *store, uint32_t start, uint32_t end,
                              struct runmap *freed)
{
    struct ledger *ledger = &store->ledger;
    struct place place;

    KEY_FOREACH (extent, &ledger->map, start, end) {
        placement_find(&store->roll.seating.layout, (uint32_t)extent, &place);
        adjust_shares(store, place.holders, runmap_get(&ledger->map, extent), 0);
        runmap_add(freed, extent);
    }
    runmap_set(&ledger->map, start, end, 0);
    runmap_set(&store->stranded, start, end, 0);
    runmap_set(&store->recheck, start, end, 0);
    unsynced_remove(&store->fresh, start, end);
    standing_forget(
        store, (struct blocks){store_block_of(store, start, 0), store_block_of(store, end, 0)});
    MEMBER_FOREACH (member, &store->roll.seating)
        runmap_set(&ledger->accounts[member].staged, start, end, 0);
}

static void drop_marks_listed_in(struct store *store, unsigned member, const struct runmap *blocks)
{
    struct copies copies;

    EXTENT_FOREACH (extent, store, blocks) {
        copies_locate_locked(store, extent, &copies);
        const struct holder *holder = copies_find(&copies, member);
        if (!holder || holder->role == ROLE_WANTED)
            standing_forget_member(store, member, store_whole_extent(store, extent));
    }
}

void allocation_drop_needless_marks_locked(struct store *store, unsigned member)
{
    drop_marks_listed_in(store, member, &store->ledger.accounts[member].standing);
    drop_marks_listed_in(store, member, &store->ledger.accounts[member].damaged);
}

void allocation_recount_locked(struct store *store)
{
    struct ledger *ledger = &store->ledger;
    struct place place;

    store->blocks = 0;
    MEMBER_FOREACH (member, &store->roll.seating) {
        store->shares[member].extents = store->shares[member].blocks = 0;
        if (!store->roll.members[member].absent)
            allocation_drop_needless_marks_locked(store, member);
    }
    RUN_FOREACH (run, &ledger->map) {
        for (uint64_t extent = run->start; extent < run->end; extent++) {
            placement_find(&store->roll.seating.layout, (uint32_t)extent, &place);
            adjust_shares(store, place.holders, 0, run->value);
        }
    }
}
