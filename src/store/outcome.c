#include "store/outcome.h"

#include "store/in_flight.h"
#include "store/loss.h"
#include "store/standing.h"

static const struct attempt *attempt_of(const struct outcome *outcome, const struct copies *copies,
                                        const struct holder *holder)
{
    return &outcome->attempts[holder - copies->holders];
}

static bool has_reached(const struct outcome *outcome, const struct copies *copies,
                        const struct holder *holder)
{
    const struct attempt *attempt = attempt_of(outcome, copies, holder);

    return holder_is(holder, ROLES_WRITTEN) && attempt->begun && attempt->result == 0;
}

bool outcome_stands(const struct outcome *outcome, const struct copies *copies)
{
    HOLDER_FOREACH (holder, copies) {
        if (has_reached(outcome, copies, holder) && holder_is_seated(holder) &&
            (outcome->synced || attempt_of(outcome, copies, holder)->eligible))
            return true;
    }
    return false;
}

static void book_failure(struct store *store, const struct copies *copies,
                         const struct outcome *outcome)
{
    const struct blocks blocks = outcome->blocks;
    RUNMAP(torn);

    HOLDER_FOREACH (holder, copies) {
        if (!attempt_of(outcome, copies, holder)->begun)
            continue;
        standing_set_votes(store, holder->member, blocks, &torn, 1);
        store->events += unsynced_meets(&store->shares[holder->member].delivered, blocks);
        unsynced_remove(&store->shares[holder->member].delivered, blocks.start, blocks.end);
    }
    KEY_FOREACH (block, &outcome->unseen, blocks.start, blocks.end) {
        if (runmap_get(&torn, block))
            standing_set_verdict(store, blocks_one(block), VERDICT_NONE);
    }
    RUN_FOREACH (run, &torn)
        standing_tear(store, (struct blocks){run->start, run->end});
    standing_await_holders(store, copies, blocks);
}

static void book_arrival(struct store *store, unsigned member, const struct outcome *outcome)
{
    const struct blocks blocks = outcome->blocks;

    if (outcome->synced) {
        standing_restore(store, member, blocks);
        return;
    }
    runmap_set(&store->shares[member].dirty.waiting, blocks.start, blocks.end, 1);
    runmap_set(&store->ledger.accounts[member].damaged, blocks.start, blocks.end, 0);
    standing_restore_at_sync(store, member, blocks);
}

static void book_success(struct store *store, const struct copies *copies,
                         const struct outcome *outcome)
{
    const struct blocks blocks = outcome->blocks;

    HOLDER_FOREACH (holder, copies) {
        if (has_reached(outcome, copies, holder))
            book_arrival(store, holder->member, outcome);
        else if (holder_is(holder, ROLES_WRITTEN))
            loss_miss(store, holder->member, blocks);
        else if (holder->role != ROLE_WANTED)
            loss_pass_by(store, copies, holder->member, blocks);
    }
    /* Absent members are marked even if they do not hold it. Should this side of a split be
     * discarded, their marks are the list of what it changed. */
    MEMBER_FOREACH (member, &store->roll.seating) {
        if (store->roll.members[member].absent && !copies_find(copies, member))
            (void)standing_lower(store, member, store_whole_extent(store, copies->extent),
                                 STANDING_MISSED);
    }
    if (!outcome->synced)
        return;
    loss_note_durable(store, blocks);
    runmap_set(&store->ledger.torn, blocks.start, blocks.end, TEAR_NONE);
    standing_set_verdict(store, blocks, VERDICT_NONE);
    members_want_save(store->members);
}

bool outcome_book_locked(struct store *store, struct copies *copies, const struct outcome *outcome)
{
    copies_refresh_locked(store, copies);
    in_flight_touch_locked(store, copies->extent, copies->extent + 1);

    const bool stands = outcome_stands(outcome, copies);
    (stands ? book_success : book_failure)(store, copies, outcome);
    store->changed = true;
    copies_refresh_locked(store, copies);
    return stands;
}
