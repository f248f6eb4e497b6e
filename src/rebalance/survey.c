#include "rebalance/survey.h"

#include "store/members.h"

static bool has_staged_source(const struct copies *copies)
{
    for (unsigned i = 0; i < copies->count; i++) {
        if (copies->holders[i].staged && copies->holders[i].role == ROLE_FOLLOWING)
            return true;
    }
    return false;
}

/*
 * An extent that has no up-to-date copy anywhere is delivered too, as lost. One whose copies are
 * only absent waits for them, except that a job reads what it can from a node that has failed.
 */
static bool can_deliver(const struct copies *copies, bool joining)
{
    if (copies_count(copies, ROLE(CURRENT)) > 0 || has_staged_source(copies))
        return true;
    if (joining && copies_count(copies, ROLE(RESERVE)) > 0)
        return true;
    return copies_are_all_outdated(copies);
}

bool survey_demand(const struct store *store, const struct copies *copies, bool joining,
                   struct demand *demand)
{
    seat_set givers = 0;

    *demand = (struct demand){.extent = copies->extent, .blocks = copies->blocks};
    for (unsigned i = 0; i < copies->count; i++) {
        const struct holder *holder = &copies->holders[i];
        seat_set seat = seat_bit(state_seat_of(&store->state, holder->member));

        if (holder->role == ROLE_STALE && holder->joining == joining)
            demand->receivers |= seat;
        else if (holder->role == ROLE_CURRENT)
            *(holder->leaving ? &givers : &demand->keepers) |= seat;
    }
    demand->source = plan_choose_source(&copies->place, demand->keepers, givers,
                                        joining && store->state.job.kind == EVENFS_JOB_ADD);
    return demand->blocks > 0 && demand->receivers && can_deliver(copies, joining);
}

bool survey_lacks_a_keeper(const struct copies *copies)
{
    for (unsigned i = 0; i < copies->count; i++) {
        const struct holder *holder = &copies->holders[i];
        if (!holder->joining && !holder->leaving && holder->role != ROLE_CURRENT)
            return true;
    }
    return false;
}

/*
 * While its up-to-date copies are away, an extent gets no new one, and a stale copy that would be
 * dropped may have the last good ones of some blocks. Returns who is away then, or MEMBER_LIMIT.
 */
static unsigned find_awaited(const struct copies *copies)
{
    unsigned away = MEMBER_LIMIT;
    bool drops_stale = false;

    for (unsigned i = 0; i < copies->count; i++) {
        const struct holder *holder = &copies->holders[i];

        drops_stale |= holder->leaving && holder->role == ROLE_STALE;
        away = holder->role == ROLE_AWAY && !holder->leaving ? holder->member : away;
    }
    return drops_stale && !can_deliver(copies, true) ? away : MEMBER_LIMIT;
}

static void weigh_outcome(const struct copies *copies, struct survey *survey)
{
    bool deliverable = can_deliver(copies, true);
    unsigned absent_receiver = MEMBER_LIMIT;
    unsigned good = 0;
    unsigned up_to_date = 0;

    for (unsigned i = 0; i < copies->count; i++) {
        const struct holder *holder = &copies->holders[i];
        bool arrives = holder->joining && (holder->role == ROLE_FOLLOWING ||
                                           (holder->role == ROLE_STALE && deliverable));

        if (holder->leaving) {
            survey->dropped_bytes[holder->member] += copies->blocks * BLOCK_BYTES;
            continue;
        }
        good += arrives || holder->role == ROLE_CURRENT;
        up_to_date += arrives || holder_is(holder, ROLE(CURRENT) | ROLE(RESERVE) | ROLE(AWAY));
        if (holder->joining && !arrives)
            absent_receiver = holder->member;
    }
    if (has_staged_source(copies) && copies_count(copies, ROLE(CURRENT)) == 0)
        survey->rescued_blocks += copies->blocks;
    unsigned wanted =
        good < copies_count(copies, ROLE(CURRENT)) ? absent_receiver : find_awaited(copies);
    if (wanted < MEMBER_LIMIT) {
        survey->weakened_extents++;
        survey->weak_member = wanted;
    }
    if (up_to_date == 0 && !copies_are_all_outdated(copies))
        survey->abandoned_blocks += copies->blocks;
}

static void survey_extent(struct store *store, const struct copies *copies, void *context)
{
    struct survey *survey = context;
    struct demand demand;

    if (survey->joining)
        weigh_outcome(copies, survey);
    for (unsigned i = 0; i < copies->count; i++) {
        const struct holder *holder = &copies->holders[i];
        survey->unsynced |=
            holder->role == ROLE_FOLLOWING && !holder->staged && holder->joining == survey->joining;
    }
    if (!survey_demand(store, copies, survey->joining, &demand))
        return;
    survey->demands =
        memory_grow(survey->demands, &survey->capacity, survey->count + 1, sizeof demand);
    survey->demands[survey->count++] = demand;
    survey->bytes += seat_count(demand.receivers) * (demand.blocks * BLOCK_BYTES);
    survey->receivers |= demand.receivers;
}

void survey_take(struct store *store, bool joining, struct survey *survey)
{
    *survey = (struct survey){.joining = joining};
    copies_visit_all(store, survey_extent, survey);
}

static unsigned find_absent_newcomer_locked(const struct state *state)
{
    MEMBER_FOREACH (member, state) {
        if (!state_is_seated(state, member) && state->members[member].absent)
            return member;
    }
    return MEMBER_LIMIT;
}

int survey_check_safety(struct store *store, const struct survey *survey, struct error *error)
{
    const struct state *state = &store->state;
    LOCK(&store->mutex);
    const unsigned newcomer = find_absent_newcomer_locked(state);
    const bool gone = newcomer < MEMBER_LIMIT;
    const bool has_quorum = members_margin_among_locked(store, true) >= 0;

    /* Going back would cost copies too, and the user has chosen. */
    if (has_quorum && survey->rescued_blocks > 0 && (state->job.flags & EVENFS_ACCEPT_LOSS))
        return 0;
    if (gone)
        return error_set(error, -ENODEV, "the new %s is gone: %s",
                         members_name(store, newcomer).text, store->members[newcomer].cause);
    if (!has_quorum)
        return error_set(error, -ENODEV, "under half of the nodes that would remain are present");
    if (survey->weakened_extents > 0)
        return error_set(error, -ENODEV,
                         "%s is absent, so %" PRIu64 " extent%s would lose a good copy; bring it "
                         "back, or replace or remove it first",
                         members_name(store, survey->weak_member).text, survey->weakened_extents,
                         text_plural(survey->weakened_extents));
    if (survey->abandoned_blocks > 0 && !(state->job.flags & EVENFS_ACCEPT_LOSS))
        return error_set(error, -ENODATA,
                         "the last copies of %s are on absent nodes that would leave; bring one "
                         "back, or give those bytes up with --accept-loss",
                         text_size(survey->abandoned_blocks * BLOCK_BYTES).text);
    return 0;
}
