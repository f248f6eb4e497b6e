#include "rebalance/phases.h"

#include "rebalance/demands.h"
#include "rebalance/job.h"
#include "rebalance/reindex.h"

/* A re-index starts over if a node comes or goes meanwhile. After these, it is left for later. */
#define REINDEX_ATTEMPTS 3

static struct store *freeze(struct store *store)
{
    store_freeze(store);
    return store;
}

static void thaw(struct store **store)
{
    store_thaw(*store);
}

/* Declares the rebalancer's store, which is frozen until the end of the enclosing block. */
#define FROZEN(name, rebalancer) ON_EXIT(thaw) struct store *name = freeze((rebalancer)->store)

static uint32_t flags_of(struct rebalancer *rebalancer)
{
    LOCK(&rebalancer->mutex);

    return rebalancer->records.open.flags;
}

static int undo(struct rebalancer *rebalancer, uint32_t outcome, bool accept_loss,
                const char *reason)
{
    struct evenfs_job *report = &rebalancer->records.open;

    {
        LOCK(&rebalancer->mutex);
        report->state = outcome;
        report->flags =
            (report->flags & ~EVENFS_ACCEPT_LOSS) | (accept_loss ? EVENFS_ACCEPT_LOSS : 0);
        text_format(report->reason, sizeof report->reason, "%s", reason);
        rebalancer->decided = true;
        job_record_locked(rebalancer);
    }
    store_begin_cleaning(rebalancer->store);
    return store_save_step(rebalancer->store);
}

int phases_undo(struct rebalancer *rebalancer, uint32_t outcome, bool accept_loss,
                struct error *error)
{
    DEMANDS(demands);
    FROZEN(store, rebalancer);
    const int code = store_save_step(store);

    if (code < 0)
        return code;
    demands_collect(store, NULL, &demands);
    if (demands.rescued_blocks == 0 || accept_loss)
        return undo(rebalancer, outcome, accept_loss, error->text);
    text_append(error->text, sizeof error->text,
                "%sundoing it would delete the last copies in reach of %s; bring absent nodes back "
                "and resume, or resume or cancel with --accept-loss",
                error->text[0] ? "; but " : "",
                text_size(demands.rescued_blocks * BLOCK_BYTES).text);
    return -ENODATA;
}

int phases_record(struct rebalancer *rebalancer, const struct evenfs_job *report,
                  const struct seating *seating, const struct policy *policy,
                  struct candidates *candidates)
{
    FROZEN(store, rebalancer);
    int code = store_save_step(store);

    if (code < 0)
        return code;
    store_begin_change(store, seating, policy, candidates);
    {
        LOCK(&rebalancer->mutex);
        rebalancer->records.open = *report;
        job_begin_locked(&rebalancer->change);
        job_record_locked(rebalancer);
    }
    code = store_save_step(store);
    if (code < 0)
        (void)undo(rebalancer, EVENFS_JOB_ROLLED_BACK, false, "it could not be recorded");
    return code;
}

int phases_commit(struct rebalancer *rebalancer)
{
    struct evenfs_job *report = &rebalancer->records.open;
    const uint32_t flags = flags_of(rebalancer);
    struct error error;
    DEMANDS(demands);
    FROZEN(store, rebalancer);

    members_check_all(store_members(store), false);
    const int code = store_save_step(store);
    if (code < 0)
        return code;

    /* The map as it is now decides, whatever was planned. */
    demands_collect(store, NULL, &demands);
    if (demands.count > 0 || demands.unsynced ||
        demands_check_safety(&demands, flags, &error) < 0 ||
        demands_check_reach(&demands, flags, &error) < 0)
        return -EAGAIN;
    {
        LOCK(&rebalancer->mutex);
        report->state = EVENFS_JOB_DONE;
        report->lost_blocks = demands.lost_blocks;
        report->total_bytes = report->done_bytes;
        rebalancer->decided = true;
        job_record_locked(rebalancer);
    }
    store_commit_change(store);
    return store_save_step(store);
}

/* Once the commit is on a quorum of the old members and of the new, the old have no more say. */
static int settle(struct rebalancer *rebalancer)
{
    FROZEN(store, rebalancer);
    /* After a remount, the commit is saved again to outrank whatever the absent decide alone. */
    const int code = store_save_step(store);

    if (code < 0 || rebalancer_look(rebalancer).seating.phase != PHASE_COMMITTED)
        return code;
    store_begin_cleaning(store);
    return store_save_step(store);
}

static int check_leavers(struct store *store, const struct store_view *view, struct error *error)
{
    const char *remedy = "mend the read errors and resume";

    MEMBER_FOREACH (member, &view->seating)
        remedy = view->present[member] ? remedy : "bring absent nodes back";
    MEMBER_FOREACH (member, &view->seating) {
        const uint64_t blocks =
            seating_is_seated(&view->seating, member) ? 0 : store_count_last_blocks(store, member);

        if (blocks > 0)
            return error_set(error, -ENODATA,
                             "%s is leaving, but may have the last good copies of %s; %s, or give "
                             "those bytes up with 'evenfsctl resume --accept-loss'",
                             store_name_member(store, member).text,
                             text_size(blocks * BLOCK_BYTES).text, remedy);
    }
    return 0;
}

/*
 * Takes the nodes that have no seat out of the store, and puts those that are present in `nodes`.
 * Fails with -EAGAIN if one may still have copies, and a node has come or gone since `checked`.
 */
static int let_go(struct rebalancer *rebalancer, const struct store_view *checked,
                  struct node **nodes)
{
    const bool accept_loss = flags_of(rebalancer) & EVENFS_ACCEPT_LOSS;
    FROZEN(store, rebalancer);

    members_check_all(store_members(store), false);
    const struct store_view view = rebalancer_look(rebalancer);
    MEMBER_FOREACH (member, &view.seating) {
        if (!seating_is_seated(&view.seating, member) && view.untidy[member] && !accept_loss &&
            view.upheavals != checked->upheavals)
            return -EAGAIN;
    }
    /* A save that cannot succeed should fail before the nodes are out of hand. */
    const int code = store_save_step(store);
    if (code < 0)
        return code;
    store_let_go(store, nodes);
    return store_save_step(store);
}

/* A node that was replaced in its own directory has nothing left to clear. */
static bool was_replaced_in_place(struct store *store, const struct seating *seating)
{
    AUTO_FREE struct member_report *reports = memory_new(2, sizeof *reports);

    return seating->replaced && members_report(store_members(store), MEMBER_SPARE, &reports[0]) &&
           members_report(store_members(store), seating->replaced, &reports[1]) &&
           strcmp(reports[0].path, reports[1].path) == 0;
}

/*
 * Empties and frees the nodes, and returns the seats that were not emptied. If `error` is set, it
 * only frees them.
 */
static seat_set wipe(struct store *store, const struct seating *seating, struct node **nodes,
                     int error)
{
    seat_set uncleared = 0;

    MEMBER_FOREACH (member, seating) {
        if (seating_is_seated(seating, member))
            continue;
        const int code = nodes[member] && error == 0
                             ? node_call(nodes[member], request_new(REQUEST_WIPE, 0))
                             : error;
        if (nodes[member] && code < 0)
            log_write(store_log(store), LOG_WARNING, "%s could not be emptied: %s",
                      store_name_member(store, member).text, error_describe(code));
        if (!nodes[member] || code < 0)
            uncleared |= seat_bit(seating_seat_of(seating, member));
        node_free(nodes[member]);
    }
    return uncleared;
}

static void log_ending(struct log *log, const struct evenfs_job *job)
{
    if (job->state == EVENFS_JOB_CANCELLED)
        log_write(log, LOG_NOTICE, "%s cancelled", job_name(job).text);
    else if (job->state == EVENFS_JOB_ROLLED_BACK)
        log_write(log, LOG_ERR, "%s rolled back: %s", job_name(job).text, job->reason);
    else
        log_write(log, job->lost_blocks ? LOG_ERR : LOG_NOTICE,
                  "%s finished: moved %s, with %s on the bus%s", job_name(job).text,
                  text_size(job->done_bytes).text, text_size(job->bus_bytes).text,
                  job->lost_blocks ? "; some blocks were already lost" : "");
}

/* The job is not seen to have ended until that has been saved. */
static int end(struct rebalancer *rebalancer, seat_set uncleared, uint64_t started)
{
    const uint64_t milliseconds = (clock_now() - started) / MILLISECOND;
    struct job_records records;
    FROZEN(store, rebalancer);

    {
        LOCK(&rebalancer->mutex);
        records = rebalancer->records;
    }
    records.last = records.open;
    records.open = (struct evenfs_job){0};
    records.last.uncleared_seats = uncleared;
    records.last.reindex_milliseconds += milliseconds;
    records.last.milliseconds += milliseconds;
    records.last.ended_at = time(NULL);
    store_put_jobs(store, &records);
    store_end_change(store);
    const int code = members_save(store_members(store));

    LOCK(&rebalancer->mutex);
    rebalancer->records.open = records.open;
    rebalancer->records.last = records.last;
    rebalancer->decided = false;
    log_ending(rebalancer->log, &records.last);
    return code;
}

int phases_finish(struct rebalancer *rebalancer, struct error *error)
{
    struct store *store = rebalancer->store;
    const bool accept_loss = flags_of(rebalancer) & EVENFS_ACCEPT_LOSS;
    const uint64_t started = clock_now();
    struct node *nodes[MEMBER_LIMIT] = {NULL};
    struct store_view view = {0};
    int code = settle(rebalancer);

    if (code < 0)
        return code;
    for (unsigned attempt = 0;
         attempt < REINDEX_ATTEMPTS && view.upheavals != rebalancer_look(rebalancer).upheavals;
         attempt++) {
        store_look(store, &view);
        (void)reindex_all(store, accept_loss ? REINDEX_ACCEPT_LOSS : REINDEX_FULLY);
    }
    store_look(store, &view);
    code = accept_loss ? 0 : check_leavers(store, &view, error);
    if (code < 0)
        return view.upheavals == rebalancer_look(rebalancer).upheavals ? code : -EAGAIN;
    code = let_go(rebalancer, &view, nodes);
    const seat_set uncleared = wipe(store, &view.seating, nodes, code);
    if (code < 0)
        return code;
    const bool in_place = rebalancer->records.open.state == EVENFS_JOB_DONE &&
                          was_replaced_in_place(store, &view.seating);
    return end(rebalancer, in_place ? 0 : uncleared, started);
}
