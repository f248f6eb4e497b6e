/* Running a change of nodes: survey, plan, exchange, and again until nothing is left. */
#include "rebalance/exchange.h"
#include "rebalance/job.h"
#include "rebalance/pace.h"
#include "rebalance/survey.h"
#include "store/members.h"

/* The rounds of one step. */
struct shift {
    struct rebalancer *rebalancer;
    struct task *task;
    bool over; /* under the store's mutex */
};

static const struct round *take_round(struct shift *shift)
{
    struct store *store = shift->rebalancer->store;
    struct task *task = shift->task;
    LOCK(&store->mutex);

    if (shift->over || task->next >= task->plan.round_count)
        return NULL;
    shift->over = store->events != task->planned_events;
    return &task->plan.rounds[task->next++];
}

static int add_up(void *bytes, const struct broadcast *broadcast)
{
    *(uint64_t *)bytes += broadcast->blocks * BLOCK_BYTES;
    return 0;
}

static void book_round(struct shift *shift, const struct evenfs_job *tally, int code,
                       const struct error *error)
{
    struct evenfs_job *report = shift->task->report;
    LOCK(&shift->rebalancer->store->mutex);

    report->done_bytes += tally->done_bytes;
    report->total_bytes = MAX(report->total_bytes, report->done_bytes);
    report->bus_bytes += tally->bus_bytes;
    report->checksum_bytes += tally->checksum_bytes;
    report->plain_extents += tally->plain_extents;
    report->damaged_blocks += tally->damaged_blocks;
    report->repaired_blocks += tally->repaired_blocks;
    task_count_time_locked(shift->task);
    if (code == 0)
        return;
    shift->over = true;
    shift->task->planned = false;
    if (error)
        task_fail_locked(shift->task, code, error);
}

static void work_rounds(void *context, unsigned index)
{
    struct shift *shift = context;
    struct rebalancer *rebalancer = shift->rebalancer;
    struct store *store = rebalancer->store;
    const uint64_t rate = shift->task->report->rate;
    struct bus bus = {.store = store, .options = &rebalancer->options};
    const struct round *round = NULL;
    struct error error;

    (void)index;
    for (bool more = true; more && (round = take_round(shift));) {
        const struct demand *demands = shift->task->plan.demands + round->first;
        struct evenfs_job tally = {0};
        struct piece piece;
        uint64_t bytes = 0;

        (void)plan_cut_round(demands, round->count, store->state.layout.replicas, add_up, &bytes);
        if (!pace_begin(rebalancer, pace_book_bus(rebalancer, bytes, rate), &piece)) {
            book_round(shift, &tally, -EINTR, NULL);
            break;
        }
        int code = exchange_round(&bus, demands, round->count, &tally, &error);
        (void)pace_book_bus(rebalancer, tally.bus_bytes - MIN(tally.bus_bytes, bytes), rate);
        book_round(shift, &tally, code, &error);
        more = pace_end(rebalancer, &piece);
    }
    bus_close(&bus);
}

static bool has_rounds_left(struct store *store, const struct task *task)
{
    LOCK(&store->mutex);

    return task->planned && task->planned_events == store->events &&
           task->next < task->plan.round_count;
}

static void plan_again(struct store *store, struct task *task, struct survey *survey)
{
    {
        LOCK(&store->mutex);
        task->planned_events = store->events;
    }
    survey_take(store, survey);
    plan_free(&task->plan);
    if (plan_make(&task->plan, survey->demands, survey->count, store->state.layout.replicas,
                  !(task->report->flags & EVENFS_UNCODED)) < 0)
        memory_exhausted();

    LOCK(&store->mutex);
    task->planned = true;
    task->next = 0;
    task->report->total_bytes = task->report->done_bytes + survey->bytes;
    task_count_time_locked(task);
}

static void decide(struct store *store, struct task *task)
{
    struct survey survey;
    struct error error;
    int code = 0;

    plan_again(store, task, &survey);
    if (survey_check_safety(store, &survey, &error) < 0)
        code = job_undo(store, EVENFS_JOB_ROLLED_BACK, false, &error);
    else if (survey.count == 0 && (code = survey_check_reach(store, &survey, &error)) == 0)
        code = job_commit(store);

    LOCK(&store->mutex);
    if (code == -ENODATA) {
        task_pause_locked(store, task, error.text);
        task->awaits_event = true;
    } else if (code < 0 && code != -EAGAIN && store->state.phase == PHASE_STAGING) {
        error_system(&error, code, "cannot save the state");
        task_fail_locked(task, code, &error);
    }
}

bool moving_is_held_up_locked(const struct rebalancer *rebalancer)
{
    return rebalancer->store->state.phase > PHASE_STAGING &&
           rebalancer->change.failure == -ENODATA &&
           rebalancer->change.planned_events == rebalancer->store->events;
}

static bool finish(struct rebalancer *rebalancer)
{
    struct store *store = rebalancer->store;
    struct task *task = &rebalancer->change;
    struct error error;

    {
        LOCK(&store->mutex);
        if (moving_is_held_up_locked(rebalancer))
            return false;
        task_count_time_locked(task);
        task->failure = 0;
    }
    plan_free(&task->plan);
    const int code = job_finish(store, &error);

    LOCK(&store->mutex);
    if (code == -ENODATA) {
        task_fail_locked(task, code, &error);
        task->planned_events = store->events;
        journal_write_once(&store->journal, LOG_WARNING, "%s paused: %s",
                           job_name(task->report).text, error.text);
    }
    return code == 0 || code == -EAGAIN || code == -ENODATA;
}

bool moving_step(struct rebalancer *rebalancer)
{
    struct store *store = rebalancer->store;
    struct task *task = &rebalancer->change;
    struct shift shift = {.rebalancer = rebalancer, .task = task};

    if (store->state.phase > PHASE_STAGING)
        return finish(rebalancer);
    {
        LOCK(&store->mutex);
        if (!task_is_running_locked(store, task))
            return false;
    }
    if (has_rounds_left(store, task))
        pace_run(rebalancer, work_rounds, &shift);
    else if (task_end_pass(store, task))
        decide(store, task);
    return true;
}
