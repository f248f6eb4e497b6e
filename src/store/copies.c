#include "store/copies.h"

#include "store/save.h"

#define VISIT_BATCH 256

static void list_holders(const struct state *state, uint32_t extent, struct copies *copies)
{
    copies->extent = extent;
    copies->count = state->layout.replicas;
    placement_find(&state->layout, extent, &copies->place);
    for (unsigned i = 0; i < copies->count; i++)
        copies->holders[i] = (struct holder){.member = copies->place.order[i]};
    if (state->phase != PHASE_STAGING)
        return;

    struct layout next = state->layout;
    next.seats = state->other_seats;
    placement_find(&next, extent, &copies->next_place);
    seat_set replaced = state->job.kind == EVENFS_JOB_REPLACE ? state->job.seats : 0;
    seat_set staying = copies->place.holders & copies->next_place.holders & ~replaced;

    for (unsigned i = 0; i < copies->count; i++)
        copies->holders[i].leaving = !(staying & seat_bit(copies->holders[i].member));
    SEAT_FOREACH (seat, copies->next_place.holders & ~staying)
        copies->holders[copies->count++] =
            (struct holder){.member = (uint8_t)state_other_member(state, seat), .joining = true};
}

static enum role role_of(const struct store *store, const struct copies *copies,
                         struct holder *holder)
{
    const struct member_record *record = &store->state.members[holder->member];
    const struct member *member = &store->members[holder->member];
    bool valid = !runmap_get(&record->missed, copies->extent);

    /* An extent that is not allocated has nothing to stage. */
    if (holder->joining && copies->blocks > 0)
        valid = valid && runmap_get(&record->staged, copies->extent);
    holder->staged = holder->joining && valid;

    if (record->absent && !valid)
        return ROLE_OUT;
    if (record->absent)
        return member->node && member->failure != -ENOENT && !member->unreadable ? ROLE_RESERVE
                                                                                 : ROLE_AWAY;
    if (valid)
        return holder->joining ? ROLE_FOLLOWING : ROLE_CURRENT;
    return unsynced_has(&member->delivered, copies->extent) ? ROLE_FOLLOWING : ROLE_STALE;
}

void copies_refresh_locked(struct store *store, struct copies *copies)
{
    uint64_t extent = copies->extent;

    copies->blocks = runmap_get(&store->state.map, extent);
    copies->torn = runmap_get(&store->state.torn, extent);
    copies->has_losses = runmap_overlaps(&store->state.lost, store_block_of(store, extent, 0),
                                         store_block_of(store, extent + 1, 0));
    for (unsigned i = 0; i < copies->count; i++)
        copies->holders[i].role = (uint8_t)role_of(store, copies, &copies->holders[i]);
}

void copies_locate_locked(struct store *store, uint32_t extent, struct copies *copies)
{
    list_holders(&store->state, extent, copies);
    copies_refresh_locked(store, copies);
}

void copies_locate(struct store *store, uint32_t extent, struct copies *copies)
{
    list_holders(&store->state, extent, copies);
    LOCK(&store->mutex);
    copies_refresh_locked(store, copies);
}

unsigned copies_count(const struct copies *copies, unsigned roles)
{
    unsigned count = 0;

    for (unsigned i = 0; i < copies->count; i++)
        count += !copies->holders[i].joining && holder_is(&copies->holders[i], roles);
    return count;
}

bool copies_are_all_outdated(const struct copies *copies)
{
    for (unsigned i = 0; i < copies->count; i++) {
        if (!holder_is(&copies->holders[i], ROLE(STALE) | ROLE(OUT)))
            return false;
    }
    return true;
}

const struct holder *copies_find(const struct copies *copies, unsigned member)
{
    for (unsigned i = 0; i < copies->count; i++) {
        if (copies->holders[i].member == member)
            return &copies->holders[i];
    }
    return NULL;
}

void copies_visit_all(struct store *store, copies_fn *each, void *context)
{
    struct copies copies;

    for (uint64_t extent = 0; extent < EXTENT_LIMIT;) {
        LOCK(&store->mutex);

        extent = runmap_next(&store->state.map, extent);
        for (unsigned i = 0; i < VISIT_BATCH && extent < EXTENT_LIMIT; i++) {
            copies_locate_locked(store, (uint32_t)extent, &copies);
            each(store, &copies, context);
            extent = runmap_next(&store->state.map, extent + 1);
        }
    }
}

void copies_mark_missed_locked(struct store *store, const struct copies *copies, unsigned member)
{
    struct member_record *record = &store->state.members[member];
    const struct holder *holder = copies_find(copies, member);
    const uint32_t extent = copies->extent;

    /* Staging it again is the job's business, and no reason to call the member stale. */
    if (holder && holder->joining && !record->absent)
        runmap_remove(&record->staged, extent);
    else
        runmap_add(&record->missed, extent);
    unsynced_remove(&store->members[member].delivered, extent, extent + 1);
    /* For an absent member the in-flight bit stands in, until the save that clears it. */
    if (!record->absent) {
        save_request_locked(store);
        store->events++;
    }
}

bool copies_give_up_locked(struct store *store, const struct copies *copies, unsigned member)
{
    const struct holder *holder = copies_find(copies, member);

    if (!holder || copies->blocks == 0 || holder_is(holder, ROLE(STALE) | ROLE(OUT)))
        return true;
    bool counts = !holder->joining && holder->role != ROLE_FOLLOWING;
    if (counts && copies_count(copies, ROLE(CURRENT)) == (holder->role == ROLE_CURRENT))
        return false;
    copies_mark_missed_locked(store, copies, member);
    return true;
}

void copies_mark_torn_locked(struct store *store, uint32_t extent)
{
    runmap_add(&store->state.torn, extent);
    runmap_add(&store->state.in_flight, extent);
    store->events++;
}

static void adjust_shares(struct store *store, seat_set holders, uint32_t from, uint32_t to)
{
    uint64_t blocks = (uint64_t)to - from;

    store->blocks += blocks;
    SEAT_FOREACH (seat, holders) {
        store->members[seat].extents += (uint64_t)(to > 0) - (from > 0);
        store->members[seat].blocks += blocks;
    }
}

void copies_set_blocks_locked(struct store *store, struct copies *copies, uint32_t blocks)
{
    if (blocks == copies->blocks)
        return;
    adjust_shares(store, copies->place.holders, copies->blocks, blocks);
    runmap_set(&store->state.map, copies->extent, copies->extent + 1, blocks);
    copies->blocks = blocks;
    store->untold = true;
}

void copies_forget_locked(struct store *store, uint32_t start, uint32_t end, struct runmap *freed)
{
    struct state *state = &store->state;
    struct place place;

    KEY_FOREACH (extent, &state->map, start, end) {
        placement_find(&state->layout, (uint32_t)extent, &place);
        adjust_shares(store, place.holders, runmap_get(&state->map, extent), 0);
        runmap_add(freed, extent);
    }
    runmap_set(&state->map, start, end, 0);
    runmap_set(&state->lost, store_block_of(store, start, 0), store_block_of(store, end, 0), 0);
    runmap_set(&store->state.torn, start, end, 0);
    unsynced_remove(&store->fresh, start, end);
    MEMBER_FOREACH (member, state) {
        runmap_set(&state->members[member].missed, start, end, 0);
        runmap_set(&state->members[member].staged, start, end, 0);
        unsynced_remove(&store->members[member].delivered, start, end);
    }
}

static void drop_needless_marks(struct store *store, unsigned member)
{
    struct runmap *missed = &store->state.members[member].missed;
    struct runmap kept = {0};
    struct copies copies;

    KEY_FOREACH (extent, missed, 0, EXTENT_LIMIT) {
        list_holders(&store->state, (uint32_t)extent, &copies);
        const struct holder *holder = copies_find(&copies, member);
        if (holder && holder->joining)
            runmap_remove(&store->state.members[member].staged, extent);
        else if (holder)
            runmap_add(&kept, extent);
    }
    runmap_clear(missed);
    *missed = kept;
}

void copies_recount_locked(struct store *store)
{
    struct state *state = &store->state;
    struct place place;

    store->blocks = 0;
    MEMBER_FOREACH (member, state) {
        store->members[member].extents = store->members[member].blocks = 0;
        if (!state->members[member].absent)
            drop_needless_marks(store, member);
    }
    RUN_FOREACH (run, &state->map) {
        for (uint64_t extent = run->start; extent < run->end; extent++) {
            placement_find(&state->layout, (uint32_t)extent, &place);
            adjust_shares(store, place.holders, 0, run->value);
        }
    }
}
