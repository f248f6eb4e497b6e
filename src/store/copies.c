#include "store/copies.h"

#include "store/standing.h"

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

bool copies_may_be_surplus_locked(const struct store *store, unsigned member)
{
    const struct state *state = &store->state;
    const struct member_record *record = &state->members[member];
    const bool staging = state->phase == PHASE_STAGING;

    for (unsigned i = 0; record->untidy && i < record->naming_count; i++) {
        if (!staging && !state_is_seated(state, member))
            return true;
        if (record->namings[i] != state->layout.seats &&
            !(staging && record->namings[i] == state->other_seats))
            return true;
    }
    return false;
}

static void list_surplus_locked(const struct store *store, struct copies *copies)
{
    const struct state *state = &store->state;
    struct layout layout = state->layout;
    struct place place = copies->place;

    MEMBER_FOREACH (member, state) {
        const struct member_record *record = &state->members[member];

        if (!copies_may_be_surplus_locked(store, member))
            continue;
        for (unsigned i = 0; i < record->naming_count && !copies_find(copies, member); i++) {
            if (layout.seats != record->namings[i]) {
                layout.seats = record->namings[i];
                placement_find(&layout, copies->extent, &place);
            }
            if (place.holders & seat_bit(state_seat_of(state, member)))
                copies->holders[copies->count++] =
                    (struct holder){.member = (uint8_t)member, .surplus = true};
        }
    }
}

static enum role role_of(const struct store *store, const struct copies *copies,
                         struct holder *holder)
{
    const struct member_record *record = &store->state.members[holder->member];
    const struct blocks whole = store_whole_extent(store, copies->extent);

    /* An extent that is not allocated has nothing to stage. */
    holder->staged =
        holder->joining && (copies->blocks == 0 || runmap_get(&record->staged, copies->extent));
    holder->lacking = standing_count_lacking(store, holder->member, whole) > 0;

    if (holder->surplus || (holder->joining && !holder->staged)) {
        if (record->absent)
            return ROLE_OUT;
        return holder->surplus ? ROLE_SURPLUS : ROLE_WANTED;
    }
    if (record->absent)
        return holder->lacking ? ROLE_OUT : ROLE_AWAY;
    if (holder->lacking && standing_is_owed(store, holder->member, whole))
        return ROLE_STALE;
    return holder->lacking || holder->joining ? ROLE_FOLLOWING : ROLE_CURRENT;
}

void copies_refresh_locked(struct store *store, struct copies *copies)
{
    const struct blocks whole = store_whole_extent(store, copies->extent);

    copies->blocks = (uint32_t)runmap_get(&store->state.map, copies->extent);
    copies->torn = blocks_meet(whole, &store->state.torn);
    copies->unreadable = blocks_meet(whole, &store->state.unreadable);
    for (unsigned i = 0; i < copies->count; i++)
        copies->holders[i].role = (uint8_t)role_of(store, copies, &copies->holders[i]);
}

void copies_locate_locked(struct store *store, uint32_t extent, struct copies *copies)
{
    list_holders(&store->state, extent, copies);
    list_surplus_locked(store, copies);
    copies_refresh_locked(store, copies);
}

void copies_locate(struct store *store, uint32_t extent, struct copies *copies)
{
    list_holders(&store->state, extent, copies);
    LOCK(&store->mutex);
    list_surplus_locked(store, copies);
    copies_refresh_locked(store, copies);
}

unsigned copies_count(const struct copies *copies, unsigned roles)
{
    unsigned count = 0;

    HOLDER_FOREACH (holder, copies)
        count += holder_is_seated(holder) && holder_is(holder, roles);
    return count;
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

static void adjust_shares(struct store *store, seat_set holders, uint64_t from, uint64_t to)
{
    uint64_t blocks = to - from;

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
    runmap_set(&store->stranded, start, end, 0);
    runmap_set(&store->recheck, start, end, 0);
    unsynced_remove(&store->fresh, start, end);
    standing_forget(
        store, (struct blocks){store_block_of(store, start, 0), store_block_of(store, end, 0)});
    MEMBER_FOREACH (member, state)
        runmap_set(&state->members[member].staged, start, end, 0);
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

void copies_drop_needless_marks_locked(struct store *store, unsigned member)
{
    drop_marks_listed_in(store, member, &store->state.members[member].standing);
    drop_marks_listed_in(store, member, &store->state.members[member].damaged);
}

void copies_recount_locked(struct store *store)
{
    struct state *state = &store->state;
    struct place place;

    store->blocks = 0;
    MEMBER_FOREACH (member, state) {
        store->members[member].extents = store->members[member].blocks = 0;
        if (!state->members[member].absent)
            copies_drop_needless_marks_locked(store, member);
    }
    RUN_FOREACH (run, &state->map) {
        for (uint64_t extent = run->start; extent < run->end; extent++) {
            placement_find(&state->layout, (uint32_t)extent, &place);
            adjust_shares(store, place.holders, 0, run->value);
        }
    }
}
