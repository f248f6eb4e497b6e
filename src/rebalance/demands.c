#include "rebalance/demands.h"

/* Whether any copy may be read. One on a node that has failed is worth a try. */
static bool has_source(const struct copies *copies)
{
    HOLDER_FOREACH (holder, copies) {
        if ((!holder->joining || holder->staged) &&
            (!holder_is(holder, ROLES_ABSENT) || holder->failed))
            return true;
    }
    return false;
}

/* Raising r while half the holders are absent could outvote them, though they may be right. */
static bool lacks_majority(const struct copies *copies)
{
    return copies->next_place.replicas > copies->place.replicas &&
           2 * copies_count(copies, ROLES_ABSENT) >= copies->place.replicas;
}

static bool find(const struct seating *seating, const struct copies *copies, struct demand *demand)
{
    struct transition transition = {
        .extent = copies->extent,
        .blocks = copies->blocks,
        .before = &copies->place,
        .after = &copies->next_place,
        .staying = seating_staying_seats(seating),
    };

    HOLDER_FOREACH (holder, copies) {
        const seat_set seat = seat_bit(seating_seat_of(seating, holder->member));

        if (holder->joining && holder_is(holder, ROLE(WANTED) | ROLE(STALE)))
            transition.lacking |= seat;
        else if (holder->role == ROLE_CURRENT)
            transition.able |= seat;
    }
    return plan_demand(&transition, demand) && demand->blocks > 0;
}

bool demands_find(const struct seating *seating, const struct copies *copies, struct demand *demand)
{
    return find(seating, copies, demand) && has_source(copies) && !lacks_majority(copies);
}

static void weigh_majority(const struct copies *copies, struct demands *demands)
{
    struct demand demand;

    if (!lacks_majority(copies) || !find(&demands->roll->seating, copies, &demand))
        return;
    HOLDER_FOREACH (holder, copies) {
        if (holder_is_seated(holder) && holder_is(holder, ROLES_ABSENT))
            demands->outvoted_member = holder->member;
    }
}

static void weigh_copies(const struct copies *copies, struct demands *demands)
{
    unsigned ailing = MEMBER_LIMIT;
    unsigned good = 0;

    HOLDER_FOREACH (holder, copies) {
        if (holder->leaving)
            demands->dropped_bytes[holder->member] += copies->blocks * BLOCK_BYTES;
        else if (holder->joining ? !holder_is(holder, ROLES_ABSENT) : holder->role == ROLE_CURRENT)
            good++;
        else if (holder->joining || (!holder->surplus && ailing == MEMBER_LIMIT))
            ailing = holder->member;
        demands->unsynced |= holder->joining && holder->role == ROLE_FOLLOWING && holder->lacking;
    }
    if (good < MIN(copies_count(copies, ROLE(CURRENT)), copies->next_place.replicas)) {
        demands->weakened_extents++;
        demands->weak_member = ailing;
    }
}

static void weigh_unreadable(const struct move *move, struct demands *demands)
{
    const uint64_t awaited = move->unreachable_blocks;
    bool keeper_away = false;

    HOLDER_FOREACH (holder, move->copies) {
        if (awaited == 0 || !holder_is(holder, ROLES_ABSENT) || holder->joining)
            continue;
        keeper_away |= !holder->leaving;
        if (demands->awaited_member == MEMBER_LIMIT || holder->role == ROLE_AWAY)
            demands->awaited_member = holder->member;
    }
    demands->awaited_blocks += awaited;
    demands->abandoned_blocks += keeper_away || has_source(move->copies) ? 0 : awaited;
    demands->lost_blocks += (keeper_away ? 0 : awaited) + move->lost_blocks;
    demands->rescued_blocks += move->rescued_blocks;
}

static void add_move(void *context, const struct move *move)
{
    struct demands *demands = context;
    struct demand demand;

    weigh_copies(move->copies, demands);
    weigh_unreadable(move, demands);
    weigh_majority(move->copies, demands);
    if (!demands_find(&demands->roll->seating, move->copies, &demand))
        return;
    demands->list =
        memory_grow(demands->list, &demands->capacity, demands->count + 1, sizeof demand);
    demands->list[demands->count++] = demand;
    demands->bytes += seat_count(demand.receivers) * (demand.blocks * BLOCK_BYTES);
}

void demands_collect(struct store *store, struct roll *proposal, struct demands *demands)
{
    *demands = (struct demands){.roll = proposal ? proposal : store_copy_roll(store),
                                .awaited_member = MEMBER_LIMIT,
                                .outvoted_member = MEMBER_LIMIT};
    store_visit_moves(store, proposal, add_move, demands);
    /* Whoever has gone meanwhile may have been counted as absent. */
    if (!proposal) {
        free(demands->roll);
        demands->roll = store_copy_roll(store);
    }
}

void demands_clear(struct demands *demands)
{
    free(demands->roll);
    free(demands->list);
}

static unsigned find_absent_newcomer(const struct roll *roll)
{
    MEMBER_FOREACH (member, &roll->seating) {
        if (!seating_is_seated(&roll->seating, member) && roll->members[member].absent)
            return member;
    }
    return MEMBER_LIMIT;
}

int demands_check_safety(const struct demands *demands, uint32_t flags, struct error *error)
{
    const struct roll *roll = demands->roll;
    const unsigned newcomer = find_absent_newcomer(roll);
    const bool gone = newcomer < MEMBER_LIMIT;
    const bool has_quorum = roll_margin_among(roll, true) >= 0;

    /* Going back would cost copies too, and the user has chosen. */
    if (has_quorum && demands->rescued_blocks > 0 && (flags & EVENFS_ACCEPT_LOSS))
        return 0;
    if (gone)
        return error_set(error, -ENODEV, "the new %s is gone: %s", roll->members[newcomer].name,
                         roll->members[newcomer].cause);
    if (!has_quorum)
        return error_set(error, -ENODEV, "under half of the nodes that would remain are present");
    if (demands->weakened_extents > 0 && !roll->members[demands->weak_member].absent)
        return error_set(error, -ENODEV,
                         "%s is stale, so %" PRIu64 " extent%s would lose a good copy; let it "
                         "catch up first",
                         roll->members[demands->weak_member].name, demands->weakened_extents,
                         text_plural(demands->weakened_extents));
    if (demands->weakened_extents > 0)
        return error_set(error, -ENODEV,
                         "%s is absent, so %" PRIu64 " extent%s would lose a good copy; bring it "
                         "back, or replace or remove it first",
                         demands->roll->members[demands->weak_member].name,
                         demands->weakened_extents, text_plural(demands->weakened_extents));
    return 0;
}

static int check_majority(const struct demands *demands, const char *remedy, struct error *error)
{
    if (demands->outvoted_member == MEMBER_LIMIT)
        return 0;
    return error_set(error, -ENODATA,
                     "%s is absent, so the new copies cannot be checked against its own; bring it "
                     "back, or %s",
                     demands->roll->members[demands->outvoted_member].name, remedy);
}

int demands_check_start(const struct demands *demands, uint32_t flags, struct error *error)
{
    if (demands->abandoned_blocks == 0 || flags & EVENFS_ACCEPT_LOSS)
        return check_majority(demands, "replace or remove it first", error);
    return error_set(error, -ENODATA,
                     "the last copies of %s are on absent nodes that would leave; bring one "
                     "back, or give those bytes up with --accept-loss",
                     text_size(demands->abandoned_blocks * BLOCK_BYTES).text);
}

int demands_check_reach(const struct demands *demands, uint32_t flags, struct error *error)
{
    const struct size_text size = text_size(demands->awaited_blocks * BLOCK_BYTES);

    if (demands->awaited_blocks == 0 || flags & EVENFS_ACCEPT_LOSS)
        return check_majority(demands, "cancel the job", error);
    if (demands->awaited_member == MEMBER_LIMIT)
        return error_set(error, -ENODATA,
                         "reading the last copies of %s gives errors; the job goes on when these "
                         "have passed or proved lasting, or with --accept-loss",
                         size.text);
    return error_set(
        error, -ENODATA,
        "%s is absent, and may have the last good copies of %s; bring it back, or give "
        "those bytes up with --accept-loss",
        demands->roll->members[demands->awaited_member].name, size.text);
}
