#include "rebalance/survey.h"

#include "store/members.h"
#include "store/reach.h"
#include "store/standing.h"

/* Whether any copy may be read. One on a node that has failed is worth a try. */
static bool has_source_locked(const struct store *store, const struct copies *copies)
{
    HOLDER_FOREACH (holder, copies) {
        if ((!holder->joining || holder->staged) &&
            (!holder_is(holder, ROLES_ABSENT) || store->members[holder->member].failure != -ENOENT))
            return true;
    }
    return false;
}

static bool demand_locked(const struct store *store, const struct copies *copies,
                          struct demand *demand)
{
    seat_set givers = 0;

    *demand = (struct demand){.extent = copies->extent, .blocks = copies->blocks};
    HOLDER_FOREACH (holder, copies) {
        seat_set seat = seat_bit(state_seat_of(&store->state, holder->member));

        if (holder->joining && holder_is(holder, ROLE(WANTED) | ROLE(STALE)))
            demand->receivers |= seat;
        else if (holder->role == ROLE_CURRENT)
            *(holder->leaving ? &givers : &demand->keepers) |= seat;
    }
    demand->source = plan_choose_source(&copies->place, demand->keepers, givers,
                                        store->state.job.kind == EVENFS_JOB_ADD);
    return demand->blocks > 0 && demand->receivers && has_source_locked(store, copies);
}

bool survey_demand(struct store *store, const struct copies *copies, struct demand *demand)
{
    LOCK(&store->mutex);

    return demand_locked(store, copies, demand);
}

bool survey_lacks_a_keeper(const struct copies *copies)
{
    HOLDER_FOREACH (holder, copies) {
        if (holder_is_seated(holder) && !holder->leaving && holder->role != ROLE_CURRENT)
            return true;
    }
    return false;
}

static void weigh_copies(const struct copies *copies, struct survey *survey)
{
    unsigned absent_receiver = MEMBER_LIMIT;
    unsigned good = 0;

    HOLDER_FOREACH (holder, copies) {
        if (holder->leaving)
            survey->dropped_bytes[holder->member] += copies->blocks * BLOCK_BYTES;
        else if (holder->joining && holder_is(holder, ROLES_ABSENT))
            absent_receiver = holder->member;
        else
            good += holder->joining || holder->role == ROLE_CURRENT;
        survey->unsynced |= holder->joining && holder->role == ROLE_FOLLOWING && holder->lacking;
    }
    if (good < copies_count(copies, ROLE(CURRENT))) {
        survey->weakened_extents++;
        survey->weak_member = absent_receiver;
    }
}

static uint64_t count_rescued(const struct store *store, const struct copies *copies)
{
    const struct blocks whole = store_whole_extent(store, copies->extent);
    RUNMAP(rescued);
    uint64_t count = 0;

    if (copies_count(copies, ROLE(CURRENT)) > 0)
        return 0;
    HOLDER_FOREACH (holder, copies) {
        if (holder->joining && holder_is(holder, ROLES_WRITTEN))
            standing_set_votes(store, holder->member, whole, &rescued, 1);
    }
    HOLDER_FOREACH (holder, copies) {
        if (!holder->joining && holder_is(holder, ROLES_WRITTEN))
            standing_set_votes(store, holder->member, whole, &rescued, 0);
    }
    RUN_FOREACH (run, &rescued)
        count += run->end - run->start -
                 runmap_count_within(&store->state.unreadable, run->start, run->end);
    return MIN(count, copies->blocks);
}

static void weigh_unreadable(const struct store *store, const struct copies *copies,
                             struct survey *survey)
{
    const struct blocks whole = store_whole_extent(store, copies->extent);
    bool keeper_away = false;
    RUNMAP(unreachable);

    reach_find_unreachable_locked(store, copies, &unreachable);
    const uint64_t awaited = MIN(runmap_key_count(&unreachable), copies->blocks);
    HOLDER_FOREACH (holder, copies) {
        if (awaited == 0 || !holder_is(holder, ROLES_ABSENT) || holder->joining)
            continue;
        keeper_away |= !holder->leaving;
        if (survey->awaited_member == MEMBER_LIMIT || holder->role == ROLE_AWAY)
            survey->awaited_member = holder->member;
    }
    survey->awaited_blocks += awaited;
    survey->abandoned_blocks += keeper_away || has_source_locked(store, copies) ? 0 : awaited;
    survey->lost_blocks += (keeper_away ? 0 : awaited) +
                           runmap_count_within(&store->state.unreadable, whole.start, whole.end) -
                           standing_count_unreachable(store, whole);
}

static bool is_moving(const struct copies *copies)
{
    HOLDER_FOREACH (holder, copies) {
        if (holder->joining)
            return true;
    }
    return false;
}

static void survey_extent(struct store *store, const struct copies *copies, void *context)
{
    struct survey *survey = context;
    struct demand demand;

    if (!is_moving(copies))
        return;
    weigh_copies(copies, survey);
    weigh_unreadable(store, copies, survey);
    survey->rescued_blocks += count_rescued(store, copies);
    if (!demand_locked(store, copies, &demand))
        return;
    survey->demands =
        memory_grow(survey->demands, &survey->capacity, survey->count + 1, sizeof demand);
    survey->demands[survey->count++] = demand;
    survey->bytes += seat_count(demand.receivers) * (demand.blocks * BLOCK_BYTES);
}

void survey_take(struct store *store, struct survey *survey)
{
    *survey = (struct survey){.awaited_member = MEMBER_LIMIT};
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
    return 0;
}

int survey_check_start(struct store *store, const struct survey *survey, struct error *error)
{
    if (survey->abandoned_blocks == 0 || store->state.job.flags & EVENFS_ACCEPT_LOSS)
        return 0;
    return error_set(error, -ENODATA,
                     "the last copies of %s are on absent nodes that would leave; bring one "
                     "back, or give those bytes up with --accept-loss",
                     text_size(survey->abandoned_blocks * BLOCK_BYTES).text);
}

int survey_check_reach(struct store *store, const struct survey *survey, struct error *error)
{
    const struct size_text size = text_size(survey->awaited_blocks * BLOCK_BYTES);
    LOCK(&store->mutex);

    if (survey->awaited_blocks == 0 || store->state.job.flags & EVENFS_ACCEPT_LOSS)
        return 0;
    if (survey->awaited_member == MEMBER_LIMIT)
        return error_set(error, -ENODATA,
                         "reading the last copies of %s gives errors; the job goes on when these "
                         "have passed or proved lasting, or with --accept-loss",
                         size.text);
    return error_set(
        error, -ENODATA,
        "%s is absent, and may have the last good copies of %s; bring it back, or give "
        "those bytes up with --accept-loss",
        members_name(store, survey->awaited_member).text, size.text);
}
