#include "rebalance/job.h"

#include "rebalance/survey.h"
#include "store/members.h"
#include "store/naming.h"
#include "store/retire.h"
#include "store/save.h"
#include "store/standing.h"
#include "store/tidy.h"
#include "util/clock.h"

/* A re-index starts over if a node comes or goes meanwhile. After these, it is left for later. */
#define TIDY_ATTEMPTS 3

struct job_name job_name(const struct evenfs_job *job)
{
    static const char *const kinds[] = {
        [EVENFS_JOB_NONE] = "job",          [EVENFS_JOB_ADD] = "addition",
        [EVENFS_JOB_REMOVE] = "removal",    [EVENFS_JOB_REPLACE] = "replacement",
        [EVENFS_JOB_CATCH_UP] = "catch-up", [EVENFS_JOB_SCRUB] = "scrub",
    };
    const char *separator = seat_count(job->seats) > 1 ? " of nodes " : " of node ";
    struct job_name name;

    text_format(name.text, sizeof name.text, "%s", kinds[job->kind]);
    SEAT_FOREACH (seat, job->seats) {
        text_append(name.text, sizeof name.text, "%s%u", separator, seat);
        separator = ",";
    }
    return name;
}

void job_install(struct state *state, const struct evenfs_job *job, const char *const *paths)
{
    state->job = *job;
    state->phase = PHASE_STAGING;
    state->other_seats = state->layout.seats ^ (job->kind == EVENFS_JOB_REPLACE ? 0 : job->seats);
    SEAT_FOREACH (seat, job->kind == EVENFS_JOB_REMOVE ? 0 : job->seats) {
        struct member_record *record = &state->members[state_other_member(state, seat)];

        uuid_generate_random(record->id);
        record->path = memory_copy_text(*paths++);
    }
}

static void note_phase_locked(struct store *store)
{
    MEMBER_FOREACH (member, &store->state) {
        if (!store->state.members[member].absent)
            naming_note_layouts_locked(store, member);
    }
    store->manifests_due = true;
    store->events++;
    store->upheavals++;
    save_request_locked(store);
}

static void begin_cleaning_locked(struct store *store)
{
    struct state *state = &store->state;

    state->phase = PHASE_CLEANING;
    MEMBER_FOREACH (member, state) {
        if (!state_is_seated(state, member))
            state->job.uncleared_seats |= seat_bit(state_seat_of(state, member));
    }
    note_phase_locked(store);
}

/* After this, each node holds what `layout` gives it, plus surplus, under whatever names. */
static void end_staging_locked(struct store *store)
{
    MEMBER_FOREACH (member, &store->state) {
        runmap_clear(&store->state.members[member].staged);
        store->state.members[member].untidy = true;
    }
    copies_recount_locked(store);
}

/* Whatever file a new holder has of an extent that was not staged, it is no copy to go by. */
static void mark_unstaged(struct store *store, const struct copies *copies, void *context)
{
    (void)context;
    HOLDER_FOREACH (holder, copies) {
        if (holder->joining && !holder->staged)
            (void)standing_lower(store, holder->member, store_whole_extent(store, copies->extent),
                                 STANDING_MISSED);
    }
}

static int undo(struct store *store, uint32_t outcome, bool accept_loss, const char *reason)
{
    struct evenfs_job *job = &store->state.job;

    copies_visit_all(store, mark_unstaged, NULL);
    {
        LOCK(&store->mutex);
        job->state = outcome;
        job->flags = (job->flags & ~EVENFS_ACCEPT_LOSS) | (accept_loss ? EVENFS_ACCEPT_LOSS : 0);
        text_format(job->reason, sizeof job->reason, "%s", reason);
        begin_cleaning_locked(store);
        end_staging_locked(store);
    }
    return save_for_change(store);
}

int job_undo(struct store *store, uint32_t outcome, bool accept_loss, struct error *error)
{
    struct survey survey;
    LOCK_STORE(store);
    int code = save_for_change(store);

    if (code < 0)
        return code;
    survey_take(store, &survey);
    free(survey.demands);
    if (survey.rescued_blocks == 0 || accept_loss)
        return undo(store, outcome, accept_loss, error->text);
    text_append(error->text, sizeof error->text,
                "%sundoing it would delete the last copies in reach of %s; bring absent nodes back "
                "and resume, or resume or cancel with --accept-loss",
                error->text[0] ? "; but " : "",
                text_size(survey.rescued_blocks * BLOCK_BYTES).text);
    return -ENODATA;
}

static void note_surplus(struct store *store, const struct copies *copies, void *context)
{
    struct runmap *surplus = context;

    (void)store;
    HOLDER_FOREACH (holder, copies) {
        if (holder->surplus)
            runmap_add(&surplus[holder->member], copies->extent);
    }
}

/* A node that takes over another's directory has its copies, and knows as much of them. */
static void inherit_locked(struct store *store, struct runmap *extents)
{
    struct member_record *heir = &store->state.members[MEMBER_SPARE];
    const struct member_record *old = &store->state.members[seat_first(store->state.job.seats)];

    heir->untidy = true;
    heir->naming_count = old->naming_count;
    memcpy(heir->namings, old->namings, sizeof heir->namings);
    runmap_copy(&heir->standing, &old->standing);
    runmap_copy(&heir->digests, &old->digests);
    runmap_copy(extents, &store->state.map);
}

/* A copy that a new holder has already counts as staged. So it keeps its say, and is only repaired.
 */
static void stage_existing(struct store *store, const struct copies *copies, void *context)
{
    const struct runmap *existing = context;

    HOLDER_FOREACH (holder, copies) {
        if (!holder->joining || !runmap_get(&existing[holder->member], copies->extent))
            continue;
        runmap_add(&store->state.members[holder->member].staged, copies->extent);
        (void)standing_lower(store, holder->member, store_whole_extent(store, copies->extent),
                             STANDING_UNCHECKED);
    }
}

int job_record(struct store *store, const struct evenfs_job *job, struct node *const *nodes,
               unsigned count, bool inherits)
{
    struct runmap existing[MEMBER_LIMIT] = {{0}};
    const char *paths[SEAT_MAX] = {NULL};
    LOCK_STORE(store);
    int code = save_for_change(store);

    if (code < 0)
        return code;
    for (unsigned i = 0; i < count; i++)
        paths[i] = nodes[i]->path;
    copies_visit_all(store, note_surplus, existing);
    {
        LOCK(&store->mutex);
        job_install(&store->state, job, paths);
        SEAT_FOREACH (seat, count > 0 ? job->seats : 0)
            members_attach_locked(store, state_other_member(&store->state, seat),
                                  node_hold(*nodes++));
        if (inherits)
            inherit_locked(store, &existing[MEMBER_SPARE]);
        store->stamp = STAMP_DUE;
        note_phase_locked(store);
    }
    copies_visit_all(store, stage_existing, existing);
    for (unsigned member = 0; member < MEMBER_LIMIT; member++)
        runmap_clear(&existing[member]);
    members_share_descriptors(store);
    code = save_state(store);
    if (code < 0)
        (void)undo(store, EVENFS_JOB_ROLLED_BACK, false, "it could not be recorded");
    return code;
}

static void swap_layouts_locked(struct store *store)
{
    struct state *state = &store->state;
    seat_set seats = state->layout.seats;

    state->layout.seats = state->other_seats;
    state->other_seats = seats;
    if (state->job.kind == EVENFS_JOB_REPLACE) {
        unsigned seat = seat_first(state->job.seats);
        struct member_record record = state->members[seat];
        struct member member = store->members[seat];

        state->members[seat] = state->members[MEMBER_SPARE];
        store->members[seat] = store->members[MEMBER_SPARE];
        state->members[MEMBER_SPARE] = record;
        store->members[MEMBER_SPARE] = member;
    }
}

int job_commit(struct store *store)
{
    struct survey survey;
    struct error error;
    LOCK_STORE(store);

    MEMBER_FOREACH (member, &store->state)
        (void)members_check_presence(store, member);
    int code = save_for_change(store);
    if (code < 0)
        return code;

    /* The map as it is now decides, whatever was planned. */
    survey_take(store, &survey);
    free(survey.demands);
    if (survey.count > 0 || survey.unsynced || survey_check_safety(store, &survey, &error) < 0 ||
        survey_check_reach(store, &survey, &error) < 0)
        return -EAGAIN;

    copies_visit_all(store, mark_unstaged, NULL);
    {
        LOCK(&store->mutex);
        swap_layouts_locked(store);
        store->state.phase = PHASE_COMMITTED;
        store->state.job.state = EVENFS_JOB_DONE;
        store->state.job.lost_blocks = survey.lost_blocks;
        store->state.job.total_bytes = store->state.job.done_bytes;
        note_phase_locked(store);
        end_staging_locked(store);
    }
    return save_for_change(store);
}

/* Once the commit is on a quorum of the old members and of the new, the old have no more say. */
static int settle(struct store *store)
{
    LOCK_STORE(store);
    /* After a remount this is news to the absent, and must outrank whatever they decide alone. */
    int code = save_for_change(store);

    if (code < 0 || store->state.phase != PHASE_COMMITTED)
        return code;
    {
        LOCK(&store->mutex);
        begin_cleaning_locked(store);
    }
    return save_state(store);
}

static uint64_t count_upheavals(struct store *store)
{
    LOCK(&store->mutex);

    return store->upheavals;
}

static bool may_have_last_copies(struct store *store, unsigned member)
{
    LOCK(&store->mutex);

    return !state_is_seated(&store->state, member) && copies_may_be_surplus_locked(store, member) &&
           !(store->state.job.flags & EVENFS_ACCEPT_LOSS);
}

static int check_leavers(struct store *store, struct error *error)
{
    MEMBER_FOREACH (member, &store->state) {
        const uint64_t blocks =
            may_have_last_copies(store, member) ? retire_count_for_member(store, member) : 0;
        LOCK(&store->mutex);

        if (blocks > 0)
            return error_set(
                error, -ENODATA,
                "%s is leaving, but may have the last good copies of %s; bring absent "
                "nodes back, or give those bytes up with 'evenfsctl resume --accept-loss'",
                members_name(store, member).text, text_size(blocks * BLOCK_BYTES).text);
    }
    return 0;
}

/*
 * Takes the nodes that have no seat out of the store, unless a node has come or gone since they
 * were checked. `nodes` gets those that are present.
 */
static int let_go(struct store *store, uint64_t upheavals, struct node **nodes)
{
    struct state *state = &store->state;
    LOCK_STORE(store);

    MEMBER_FOREACH (member, state)
        (void)members_check_presence(store, member);
    MEMBER_FOREACH (member, state) {
        if (may_have_last_copies(store, member) && count_upheavals(store) != upheavals)
            return -EAGAIN;
    }
    MEMBER_FOREACH (member, state) {
        LOCK(&store->mutex);
        if (state_is_seated(state, member))
            continue;
        state->members[member].naming_count = 0;
        save_request_locked(store);
        if (state->members[member].absent)
            continue;
        nodes[member] = members_detach_locked(store, member);
        state->members[member].absent = true;
        state->job.uncleared_seats &= ~seat_bit(state_seat_of(state, member));
    }
    return save_state(store);
}

static void wipe(struct store *store, unsigned member, struct node *node, int code)
{
    if (code == 0)
        code = node_wipe(node);
    node_release(node);
    if (code == 0)
        return;

    LOCK(&store->mutex);
    store->state.job.uncleared_seats |= seat_bit(state_seat_of(&store->state, member));
    journal_write(&store->journal, LOG_WARNING, "%s could not be emptied: %s",
                  members_name(store, member).text, error_describe(code));
}

static void log_ending(struct store *store, const struct evenfs_job *job)
{
    if (job->state == EVENFS_JOB_CANCELLED)
        journal_write(&store->journal, LOG_NOTICE, "%s cancelled", job_name(job).text);
    else if (job->state == EVENFS_JOB_ROLLED_BACK)
        journal_write(&store->journal, LOG_ERR, "%s rolled back: %s", job_name(job).text,
                      job->reason);
    else
        journal_write(&store->journal, job->lost_blocks ? LOG_ERR : LOG_NOTICE,
                      "%s finished: moved %s, with %s on the bus%s", job_name(job).text,
                      text_size(job->done_bytes).text, text_size(job->bus_bytes).text,
                      job->lost_blocks ? "; some blocks were already lost" : "");
}

static int end(struct store *store, uint64_t started)
{
    struct state *state = &store->state;
    LOCK_STORE(store);

    {
        LOCK(&store->mutex);
        /* A node that was replaced in its own directory has nothing left to clear. */
        if (state->job.kind == EVENFS_JOB_REPLACE && state->job.state == EVENFS_JOB_DONE &&
            strcmp(state->members[MEMBER_SPARE].path,
                   state->members[seat_first(state->job.seats)].path) == 0)
            state->job.uncleared_seats = 0;
        MEMBER_FOREACH (member, state) {
            if (!state_is_seated(state, member))
                members_forget_locked(store, member);
        }
        state->job.reindex_milliseconds += (clock_now() - started) / MILLISECOND;
        state->job.milliseconds += (clock_now() - started) / MILLISECOND;
        state->job.ended_at = time(NULL);
        state->last_job = state->job;
        state->job = (struct evenfs_job){0};
        state->phase = PHASE_NONE;
        state->other_seats = 0;
        standing_recheck(store, VERDICT_AWAY, VERDICT_FAILING);
        note_phase_locked(store);
        log_ending(store, &state->last_job);
    }
    return save_state(store);
}

int job_finish(struct store *store, struct error *error)
{
    const enum tidy_mode mode =
        store->state.job.flags & EVENFS_ACCEPT_LOSS ? TIDY_ACCEPT_LOSS : TIDY_FULLY;
    struct node *nodes[MEMBER_LIMIT] = {NULL};
    uint64_t started = clock_now();
    uint64_t upheavals = 0;
    int code = settle(store);

    if (code < 0)
        return code;
    for (unsigned attempt = 0; attempt < TIDY_ATTEMPTS && upheavals != count_upheavals(store);
         attempt++) {
        upheavals = count_upheavals(store);
        (void)tidy_all(store, mode);
    }
    upheavals = count_upheavals(store);
    code = check_leavers(store, error);
    if (code < 0)
        return upheavals == count_upheavals(store) ? code : -EAGAIN;
    code = let_go(store, upheavals, nodes);
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        if (nodes[member])
            wipe(store, member, nodes[member], code);
    }
    return code < 0 ? code : end(store, started);
}
