#include "rebalance/proposal.h"

/* A change that was not asked to refit the shares does so if that multiplies the room by this. */
#define GAIN_WORTH_A_REFIT 1.05
#define ATTEMPTS_MAX 4

static bool has_form(const struct evenfs_reshape *request)
{
    const struct evenfs_change *change = &request->change;
    const bool sets = request->replicas > 0 || request->shares != EVENFS_SHARES_KEEP;

    if (sets != (change->kind == EVENFS_JOB_SET) ||
        (request->zone[0] && change->kind != EVENFS_JOB_ADD && change->kind != EVENFS_JOB_ZONE))
        return false;
    switch (change->kind) {
    case EVENFS_JOB_ADD:
        return change->path_count > 0 && change->seats == 0;
    case EVENFS_JOB_REMOVE:
    case EVENFS_JOB_ZONE:
        return change->path_count == 0 && change->seats != 0;
    case EVENFS_JOB_REPLACE:
        return change->path_count == 1 && seat_count(change->seats) == 1;
    case EVENFS_JOB_SET:
        return change->path_count == 0 && change->seats == 0 &&
               request->shares <= EVENFS_SHARES_SIZE;
    default:
        return false;
    }
}

int proposal_check_form(const struct evenfs_reshape *request, struct error *error)
{
    const uint32_t buses = EVENFS_MULTICAST | EVENFS_UNICAST;

    if (request->change.flags & ~(EVENFS_DRY_RUN | EVENFS_UNCODED | EVENFS_ACCEPT_LOSS | buses) ||
        (request->change.flags & buses) == buses)
        return error_set(error, -EINVAL, "the request has flags that this evenfs does not know");
    if (!policy_zone_name_is_valid(request->zone))
        return error_set(error, -EINVAL,
                         "a zone's name is at most %d bytes of UTF-8, with no control characters",
                         EVENFS_ZONE_MAX - 1);
    if (has_form(request))
        return 0;
    return error_set(error, -EINVAL,
                     "a change adds directories, removes seats, gives one seat a directory, gives "
                     "seats a zone, or sets the copies or the shares");
}

static int check_counts(const struct layout *layout, const struct evenfs_reshape *request,
                        struct error *error)
{
    const struct evenfs_job *job = &request->change.job;

    if (job->seats & ~layout->seats)
        return error_set(error, -ENOENT, "there is no node in seat %u",
                         seat_first(job->seats & ~layout->seats));
    if (job->nodes_after > SEAT_MAX)
        return error_set(error, -ERANGE, "a store has at most %d nodes, and this one has %u",
                         SEAT_MAX, job->nodes_before);
    if (request->replicas == 1)
        return error_set(error, -ERANGE, "a store keeps at least 2 copies");
    if (request->replicas > job->nodes_after)
        return error_set(error, -ERANGE,
                         "%u copies need %u nodes, and this store has %u; add more first",
                         request->replicas, request->replicas, job->nodes_after);
    if (job->nodes_after < layout->replicas)
        return error_set(error, -ERANGE,
                         "%u copies need %u nodes; add one first, or use 'evenfsctl replace'",
                         layout->replicas, layout->replicas);
    return 0;
}

int proposal_begin(struct proposal *proposal, struct store *store, struct evenfs_reshape *request,
                   struct error *error)
{
    struct evenfs_change *change = &request->change;
    struct evenfs_job *job = &change->job;
    struct seating *seating = &proposal->seating;
    struct layout *next = &seating->other;

    members_get_policy(store_members(store), false, seating, &proposal->policy);
    const unsigned before = seat_count(seating->layout.seats);
    const unsigned leaving = change->kind == EVENFS_JOB_ZONE ? 0 : seat_count(change->seats);
    *job = (struct evenfs_job){
        .kind = change->kind,
        .flags = change->flags,
        .rate = change->rate,
        .seats = change->seats,
        .nodes_before = before,
        .nodes_after = before + change->path_count - leaving,
    };
    const int code = check_counts(&seating->layout, request, error);
    if (code < 0)
        return code;

    *next = seating->layout;
    seating->phase = PHASE_STAGING;
    seating->replaced = job->kind == EVENFS_JOB_REPLACE ? seat_first(job->seats) : 0;
    while (job->kind == EVENFS_JOB_ADD && seat_count(job->seats) < change->path_count)
        job->seats |= seat_bit(seat_first(~(next->seats | job->seats)));
    if (job->kind == EVENFS_JOB_ADD || job->kind == EVENFS_JOB_REMOVE)
        next->seats ^= job->seats;
    SEAT_FOREACH (seat, job->kind == EVENFS_JOB_REPLACE ? 0 : job->seats) {
        text_format(proposal->policy.zones[seat], EVENFS_ZONE_MAX, "%s", request->zone);
        proposal->policy.given &= ~seat_bit(seat);
        proposal->policy.given |= request->zone[0] ? seat_bit(seat) : 0;
    }
    if (request->replicas > 0)
        next->replicas = request->replicas;
    if (request->shares != EVENFS_SHARES_KEEP)
        proposal->policy.by_size = request->shares == EVENFS_SHARES_SIZE;
    policy_apply(&proposal->policy, next);
    return 0;
}

/* Nothing can move to a node that is absent, and its size is not known. */
static bool refit(struct proposal *proposal, seat_set free, double gain)
{
    struct seating *seating = &proposal->seating;

    if (seating->other.seats & ~proposal->disks.seats ||
        !room_fit(&seating->other, &seating->layout, &proposal->disks, free, gain))
        return false;
    proposal->refitted = true;
    return true;
}

int proposal_fit(struct proposal *proposal, struct store *store,
                 const struct evenfs_reshape *request, const struct candidates *candidates,
                 struct error *error)
{
    struct seating *seating = &proposal->seating;
    struct layout *next = &seating->other;
    const uint32_t kind = request->change.kind;

    /* Giving up copies moves none. */
    if (next->replicas >= seating->layout.replicas)
        candidates_choose_zones(candidates, store_members(store), seating, &proposal->policy);
    store_measure_disks(store, seating, candidates, &proposal->disks);
    const seat_set unknown = next->seats & ~proposal->disks.seats;
    if (!proposal->policy.by_size)
        return 0;
    if (request->shares == EVENFS_SHARES_SIZE && unknown)
        return error_set(
            error, -ENODEV,
            "%s is absent, so its size is not known; bring it back, or replace or remove "
            "it first",
            store_name_member(store, seat_first(unknown)).text);

    (void)room_fit(next, &seating->layout, &proposal->disks, next->seats & ~seating->layout.seats,
                   ROOM_GAIN_LEAST);
    if (request->shares == EVENFS_SHARES_SIZE)
        (void)refit(proposal, next->seats, ROOM_GAIN_LEAST);
    else if (kind == EVENFS_JOB_ADD || kind == EVENFS_JOB_ZONE ||
             next->replicas > seating->layout.replicas)
        (void)refit(proposal, next->seats, GAIN_WORTH_A_REFIT);
    return 0;
}

/*
 * The first retry refits all the shares. But no copy is dropped before the commit, so a full disk
 * cannot take even a few copies in exchange for many. Later retries pin such a disk's bias and only
 * raise the others, so that it receives nothing.
 */
bool proposal_fit_again(struct proposal *proposal, seat_set crowded)
{
    struct seating *seating = &proposal->seating;

    if (!proposal->policy.by_size || ++proposal->attempts > ATTEMPTS_MAX)
        return false;
    if (!proposal->refitted)
        return refit(proposal, seating->other.seats, ROOM_GAIN_LEAST);
    if (!(crowded & seating->layout.seats & ~proposal->pinned))
        return false;
    proposal->pinned |= crowded & seating->layout.seats;
    SEAT_FOREACH (seat, seating->other.seats & seating->layout.seats)
        seating->other.biases[seat] = seating->layout.biases[seat];
    return refit(proposal, seating->other.seats & ~proposal->pinned, ROOM_GAIN_LEAST);
}

static bool changes_zones(const struct seating *seating)
{
    const seat_set both = seating->layout.seats & seating->other.seats;
    const uint8_t *before = seating->layout.zones;
    const uint8_t *after = seating->other.zones;

    SEAT_FOREACH (a, both) {
        SEAT_FOREACH (b, both & ~seat_bit(a)) {
            if ((before[a] && before[a] == before[b]) != (after[a] && after[a] == after[b]))
                return true;
        }
    }
    return false;
}

/* The paper's bounds are for one node that comes or goes, and nothing else. */
static uint32_t optimal_divisor(const struct proposal *proposal, const struct evenfs_job *job)
{
    if (seat_count(job->seats) != 1 || proposal->refitted || changes_zones(&proposal->seating))
        return 0;
    if (job->kind == EVENFS_JOB_REMOVE)
        return proposal->seating.layout.replicas - 1;
    return job->kind == EVENFS_JOB_ADD;
}

void proposal_describe(const struct proposal *proposal, struct evenfs_reshape *request)
{
    const struct layout *next = &proposal->seating.other;
    struct by_seat shares;

    shares_measure(next, &shares);
    request->change.job.optimal_divisor = optimal_divisor(proposal, &request->change.job);
    request->refitted = proposal->refitted;
    request->room_bytes = (uint64_t)room_in_all(&proposal->disks, &shares);
    request->fitted_room_bytes = (uint64_t)room_if_fitted(next, &proposal->disks);
}
