#include "store/copies.h"

#include "store/standing.h"

#define VISIT_BATCH 256

static void list_holders(const struct seating *seating, uint32_t extent, struct copies *copies)
{
    copies->extent = extent;
    copies->count = seating->layout.replicas;
    placement_find(&seating->layout, extent, &copies->place);
    for (unsigned i = 0; i < copies->count; i++)
        copies->holders[i] = (struct holder){.member = copies->place.order[i]};
    if (seating->phase != PHASE_STAGING)
        return;

    placement_find(&seating->other, extent, &copies->next_place);
    const seat_set staying =
        copies->place.holders & copies->next_place.holders & ~seating_new_seats(seating);
    for (unsigned i = 0; i < copies->count; i++)
        copies->holders[i].leaving = !(staying & seat_bit(copies->holders[i].member));
    SEAT_FOREACH (seat, copies->next_place.holders & ~staying)
        copies->holders[copies->count++] = (struct holder){
            .member = (uint8_t)seating_other_member(seating, seat), .joining = true};
}

static bool may_be_surplus(const struct seating *seating, const struct account *account,
                           unsigned member)
{
    const bool staging = seating->phase == PHASE_STAGING;

    for (unsigned i = 0; account->untidy && i < account->naming_count; i++) {
        if (!staging && !seating_is_seated(seating, member))
            return true;
        if (!layout_equals(&account->namings[i], &seating->layout) &&
            !(staging && layout_equals(&account->namings[i], &seating->other)))
            return true;
    }
    return false;
}

bool copies_may_be_surplus_locked(const struct store *store, unsigned member)
{
    return may_be_surplus(&store->roll.seating, &store->ledger.accounts[member], member);
}

/* An extent's holders in the layout that was last asked about. */
struct former {
    const struct layout *layout;
    seat_set holders;
};

static seat_set holders_in(struct former *former, const struct layout *layout, uint32_t extent)
{
    struct place place;

    if (!former->layout || !layout_equals(former->layout, layout)) {
        placement_find(layout, extent, &place);
        *former = (struct former){.layout = layout, .holders = place.holders};
    }
    return former->holders;
}

static void list_surplus(const struct store *store, const struct seating *seating,
                         struct copies *copies)
{
    const seat_set now = copies->place.holders;
    /* Most members have been through the same layouts, in the same order. */
    struct former formers[NAMINGS_MAX] = {0};

    MEMBER_FOREACH (member, seating) {
        const struct account *account = &store->ledger.accounts[member];

        if (!may_be_surplus(seating, account, member))
            continue;
        for (unsigned i = 0; i < account->naming_count && !copies_find(copies, member); i++) {
            const seat_set then = holders_in(&formers[i], &account->namings[i], copies->extent);

            if (then & seat_bit(seating_seat_of(seating, member)))
                copies->holders[copies->count++] =
                    (struct holder){.member = (uint8_t)member,
                                    .surplus = true,
                                    .witness = then != now && !(now & ~then)};
        }
    }
}

static enum role role_of(const struct store *store, const struct copies *copies,
                         struct holder *holder)
{
    const struct account *account = &store->ledger.accounts[holder->member];
    const struct presence *presence = &copies->roll->members[holder->member];
    const struct blocks whole = store_whole_extent(store, copies->extent);

    holder->failed = presence->absent && presence->failure != 0 && presence->failure != -ENOENT &&
                     presence->failure != -ETIMEDOUT;
    /* An extent that is not allocated has nothing to stage. */
    holder->staged =
        holder->joining && (copies->blocks == 0 || runmap_get(&account->staged, copies->extent));
    holder->lacking = standing_count_lacking(store, holder->member, whole) > 0;

    if (holder->surplus || (holder->joining && !holder->staged)) {
        if (presence->absent)
            return ROLE_OUT;
        return holder->surplus ? ROLE_SURPLUS : ROLE_WANTED;
    }
    if (presence->absent)
        return holder->lacking ? ROLE_OUT : ROLE_AWAY;
    if (holder->lacking && standing_is_owed(store, holder->member, whole))
        return ROLE_STALE;
    return holder->lacking || holder->joining ? ROLE_FOLLOWING : ROLE_CURRENT;
}

void copies_refresh_locked(struct store *store, struct copies *copies)
{
    const struct blocks whole = store_whole_extent(store, copies->extent);

    copies->blocks = (uint32_t)runmap_get(&store->ledger.map, copies->extent);
    copies->torn = blocks_meet(whole, &store->ledger.torn);
    copies->unreadable = blocks_meet(whole, &store->ledger.unreadable);
    for (unsigned i = 0; i < copies->count; i++)
        copies->holders[i].role = (uint8_t)role_of(store, copies, &copies->holders[i]);
}

static void locate_by(struct store *store, const struct roll *roll, uint32_t extent,
                      struct copies *copies)
{
    copies->roll = roll;
    list_holders(&roll->seating, extent, copies);
    list_surplus(store, &roll->seating, copies);
    copies_refresh_locked(store, copies);
}

void copies_locate_locked(struct store *store, uint32_t extent, struct copies *copies)
{
    locate_by(store, &store->roll, extent, copies);
}

void copies_locate(struct store *store, uint32_t extent, struct copies *copies)
{
    LOCK(&store->mutex);

    copies_locate_locked(store, extent, copies);
}

void copies_visit_all(struct store *store, const struct roll *roll, copies_fn *each, void *context)
{
    struct copies copies;

    for (uint64_t extent = 0; extent < EXTENT_LIMIT;) {
        LOCK(&store->mutex);

        extent = runmap_next(&store->ledger.map, extent);
        for (unsigned i = 0; i < VISIT_BATCH && extent < EXTENT_LIMIT; i++) {
            locate_by(store, roll, (uint32_t)extent, &copies);
            each(store, &copies, context);
            extent = runmap_next(&store->ledger.map, extent + 1);
        }
    }
}

uint64_t copies_count_stale_locked(struct store *store, unsigned member)
{
    struct place place;
    uint64_t count = 0;

    if (!seating_is_seated(&store->roll.seating, member))
        return 0;
    EXTENT_FOREACH (extent, store, &store->ledger.accounts[member].standing) {
        placement_find(&store->roll.seating.layout, extent, &place);
        if (place.holders & seat_bit(member))
            count += MIN(standing_count_lacking(store, member, store_whole_extent(store, extent)),
                         runmap_get(&store->ledger.map, extent));
    }
    return count;
}
