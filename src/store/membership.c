#include "store/membership.h"

#include "store/allocation.h"
#include "store/in_flight.h"
#include "store/loss.h"
#include "store/naming.h"
#include "store/standing.h"

static void forget_unsynced(struct share *share)
{
    unsynced_clear(&share->dirty);
    unsynced_clear(&share->delivered);
    runmap_clear(&share->losses);
    runmap_clear(&share->failing);
}

void membership_clear_share(struct share *share)
{
    forget_unsynced(share);
    runmap_clear(&share->behind);
    *share = (struct share){0};
}

/* Whatever it had not synced counts as missed. */
static void book_departure(struct store *store, unsigned member)
{
    struct share *share = &store->shares[member];
    const int failure = store->roll.members[member].failure;

    store->ledger.accounts[member].write_errors +=
        failure != 0 && failure != -ENOENT && failure != -EBUSY;
    EXTENT_FOREACH (extent, store, &share->dirty.syncing)
        loss_book_unsynced(store, member, extent);
    EXTENT_FOREACH (extent, store, &share->dirty.waiting)
        loss_book_unsynced(store, member, extent);
    forget_unsynced(share);
    for (unsigned other = 0; other < MEMBER_LIMIT; other++)
        share->detours[other] = store->shares[other].detours[member] = 0;
}

/* After staging, each node holds what the layout gives it, plus surplus, under whatever names. */
static void change_seats(struct store *store, const struct seating *next)
{
    struct seating *seating = &store->roll.seating;

    if (seating->phase == PHASE_STAGING && next->phase == PHASE_COMMITTED && next->replaced) {
        SWAP(store->ledger.accounts[next->replaced], store->ledger.accounts[MEMBER_SPARE]);
        SWAP(store->shares[next->replaced], store->shares[MEMBER_SPARE]);
        SWAP(store->roll.members[next->replaced], store->roll.members[MEMBER_SPARE]);
    }
    MEMBER_FOREACH (member, seating) {
        if (seating->phase == PHASE_STAGING) {
            runmap_clear(&store->ledger.accounts[member].staged);
            store->ledger.accounts[member].untidy = true;
        }
        if (seating_has_member(next, member))
            continue;
        ledger_close_account(&store->ledger, member);
        membership_clear_share(&store->shares[member]);
    }
    *seating = *next;
}

static bool seating_equals(const struct seating *a, const struct seating *b)
{
    return a->phase == b->phase && a->replaced == b->replaced &&
           layout_equals(&a->layout, &b->layout) && layout_equals(&a->other, &b->other);
}

static void update(void *context, const struct roll *roll)
{
    struct store *store = context;
    bool was_present[MEMBER_LIMIT];
    LOCK(&store->mutex);
    const bool reseated = !seating_equals(&store->roll.seating, &roll->seating);
    bool arrivals = false;
    bool departures = false;

    if (reseated)
        change_seats(store, &roll->seating);
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        was_present[member] = store->roll.members[member].node != NULL;
        store->roll.members[member] = roll->members[member];
    }
    store->roll.leased = roll->leased;
    store->roll.minority = roll->minority;
    store->roll.superseded = roll->superseded;
    store->quorum = roll_has_quorum(roll);
    MEMBER_FOREACH (member, &roll->seating) {
        const struct presence *presence = &roll->members[member];

        store->ledger.accounts[member].untidy |= presence->failure != 0;
        if (presence->node && (reseated || !was_present[member]))
            naming_update_locked(store, member);
        if (!presence->node && was_present[member])
            book_departure(store, member);
        arrivals |= presence->node && !was_present[member];
        departures |= !presence->node && was_present[member];
    }
    if (departures || reseated)
        in_flight_narrow_locked(store);
    /* A verdict may also change when a holder that was waited for has left the store. */
    if (arrivals || (reseated && roll->seating.phase == PHASE_NONE))
        standing_recheck(store, VERDICT_AWAY, VERDICT_FAILING);
    store->events += reseated || arrivals || departures;
    store->upheavals += reseated || arrivals || departures;
}

/* An extent enters the saved map only after its files are durable. */
static struct buffer *encode(void *context, const struct roster *roster)
{
    struct store *store = context;
    struct ledger *ledger = &store->ledger;
    LOCK(&store->mutex);
    const struct runmap whole = ledger->map;

    ledger->map = (struct runmap){0};
    runmap_copy(&ledger->map, &whole);
    runmap_subtract(&ledger->map, &store->fresh.waiting);
    runmap_subtract(&ledger->map, &store->fresh.syncing);
    runmap_subtract(&ledger->map, &store->stranded);
    ledger->halted = store->closing || !store->quorum;
    struct buffer *body = state_encode(roster, ledger);
    runmap_clear(&ledger->map);
    ledger->map = whole;
    store->unsaved = false;
    return body;
}

struct members_client membership_client(struct store *store)
{
    return (struct members_client){store, update, encode};
}

static void distrust_copies(struct store *store, const struct copies *copies, void *context)
{
    const struct arrival *arrivals = context;

    HOLDER_FOREACH (holder, copies) {
        const struct arrival *arrival = &arrivals[holder->member];

        if (arrival->waiting && arrival->trust != TRUST_MARKS)
            (void)standing_lower(store, holder->member, store_whole_extent(store, copies->extent),
                                 arrival->trust == TRUST_NONE ? STANDING_MISSED : STANDING_UNDATED);
    }
}

/*
 * Finds the blocks that the other side of a split may have changed. That side marked every change
 * as missed by each witness, so it is enough to take the blocks that all of them have missed.
 */
static void find_changes(const struct store *store, const struct other_side *side,
                         struct runmap *changed)
{
    bool first = true;

    for (unsigned witness = 0; witness < MEMBER_LIMIT; witness++) {
        RUNMAP(missed);

        if (!side->witnesses[witness])
            continue;
        runmap_copy(&missed, &side->ledger->in_flight);
        runmap_scale(&missed, store->geometry.extent_blocks);
        runmap_unite(&missed, &side->ledger->torn);
        RUN_FOREACH (run, &side->ledger->accounts[witness].standing) {
            if (run->value & STANDING_OUTDATED)
                runmap_set(&missed, run->start, run->end, 1);
        }
        (first ? runmap_unite : runmap_intersect)(changed, &missed);
        first = false;
    }
}

static void discard_locked(struct store *store, unsigned member, const struct other_side *side)
{
    const struct account *theirs = &side->ledger->accounts[side->member];
    RUNMAP(changed);

    for (unsigned i = 0; i < theirs->naming_count; i++)
        naming_note_locked(store, member, &theirs->namings[i]);
    find_changes(store, side, &changed);
    standing_keep_allocated(store, &changed);
    RUN_FOREACH (run, &changed)
        (void)standing_lower(store, member, (struct blocks){run->start, run->end}, STANDING_MISSED);
}

/* Marks as untidy each arrival that cannot be fully trusted, and returns whether there was any. */
static bool note_doubts(struct store *store, const struct arrival *arrivals)
{
    bool any = false;
    LOCK(&store->mutex);

    MEMBER_FOREACH (member, &store->roll.seating) {
        if (!arrivals[member].waiting || arrivals[member].trust == TRUST_MARKS)
            continue;
        any = store->ledger.accounts[member].untidy = true;
        if (arrivals[member].discarded.ledger)
            discard_locked(store, member, &arrivals[member].discarded);
    }
    return any;
}

void membership_admit(struct store *store)
{
    struct arrival arrivals[MEMBER_LIMIT];

    if (!members_list_arrivals(store->members, arrivals))
        return;
    LOCK_STORE(store);
    if (!members_list_arrivals(store->members, arrivals))
        return;
    if (note_doubts(store, arrivals))
        copies_visit_all(store, &store->roll, distrust_copies, arrivals);
    members_admit(store->members, arrivals);

    LOCK(&store->mutex);
    allocation_recount_locked(store);
}
