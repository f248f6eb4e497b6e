/* Running the jobs that deliver copies: survey, plan, exchange, and again until nothing is left. */
#include "rebalance/exchange.h"
#include "rebalance/internal.h"
#include "rebalance/job.h"
#include "rebalance/pace.h"
#include "rebalance/survey.h"
#include "store/members.h"
#include "store/save.h"
#include "store/sync.h"
#include "util/clock.h"

#define RETRY_TICKS 30

void task_begin(struct task *task)
{
    plan_free(&task->plan);
    *task = (struct task){.report = task->report, .clock = clock_now()};
}

void task_count_time_locked(struct task *task)
{
    uint64_t milliseconds = (clock_now() - task->clock) / MILLISECOND;

    task->clock += milliseconds * MILLISECOND;
    if (task->report->kind != EVENFS_JOB_NONE && task->report->state != EVENFS_JOB_PAUSED)
        task->report->milliseconds += milliseconds;
}

void task_pause_locked(struct store *store, struct task *task, const char *reason)
{
    task_count_time_locked(task);
    task->report->state = EVENFS_JOB_PAUSED;
    task->retry_tick = 0;
    text_format(task->report->reason, sizeof task->report->reason, "%s", reason);
    store->untold = true;
    if (reason[0])
        journal_write_once(&store->journal, LOG_WARNING, "%s paused: %s",
                           job_name(task->report).text, reason);
}

void task_resume_locked(struct task *task)
{
    task_count_time_locked(task);
    task->report->state = EVENFS_JOB_RUNNING;
    task->report->reason[0] = '\0';
    task->retry_tick = 0;
    task->planned = false;
}

static void pause_for(struct rebalancer *rebalancer, struct task *task, const char *reason)
{
    struct store *store = rebalancer->store;
    LOCK(&store->mutex);

    task_pause_locked(store, task, reason);
    if (!members_have_quorum_locked(store))
        task->retry_tick = store->ticks + 1;
    else if (task == &rebalancer->catch_up)
        task->retry_tick = store->ticks + RETRY_TICKS;
}

static void pause_for_error(struct rebalancer *rebalancer, struct task *task, int code)
{
    struct error error;

    if (code == -EROFS)
        error_set(&error, code, "under half of the nodes are left");
    else
        error_system(&error, code, "cannot sync");
    pause_for(rebalancer, task, error.text);
}

static bool is_running(struct store *store, struct task *task)
{
    LOCK(&store->mutex);

    if (task->retry_tick && store->ticks >= task->retry_tick && members_have_quorum_locked(store))
        task_resume_locked(task);
    return task->report->kind != EVENFS_JOB_NONE && task->report->state == EVENFS_JOB_RUNNING;
}

/* The rounds of one step. */
struct shift {
    struct rebalancer *rebalancer;
    struct task *task;
    bool over; /* under the store's mutex, as is the rest */
    int code;
    struct error error;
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
    report->lost_blocks += tally->lost_blocks;
    task_count_time_locked(shift->task);
    if (code == 0)
        return;
    shift->over = true;
    shift->task->planned = false;
    if (error) {
        shift->code = code;
        shift->error = *error;
    }
}

static void work_rounds(void *context, unsigned index)
{
    struct shift *shift = context;
    struct rebalancer *rebalancer = shift->rebalancer;
    struct store *store = rebalancer->store;
    const uint64_t rate = shift->task->report->rate;
    struct bus bus = {store, &rebalancer->options, .joining = shift->task == &rebalancer->change};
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

static void run_rounds(struct rebalancer *rebalancer, struct task *task)
{
    struct shift shift = {.rebalancer = rebalancer, .task = task};

    pace_run(rebalancer, work_rounds, &shift);
    if (shift.code < 0)
        pause_for(rebalancer, task, shift.error.text);
}

static bool has_rounds_left(struct store *store, const struct task *task)
{
    LOCK(&store->mutex);

    return task->planned && task->planned_events == store->events &&
           task->next < task->plan.round_count;
}

/* Makes what was delivered count, and plans the rest. */
static int plan_again(struct rebalancer *rebalancer, struct task *task, struct survey *survey)
{
    struct store *store = rebalancer->store;
    bool joining = task == &rebalancer->change;
    int code = sync_flush(store);

    if (code < 0)
        return code;
    {
        LOCK(&store->mutex);
        task->planned_events = store->events;
        code = store->full_at_sync && task->planned ? -ENOSPC : 0;
        store->full_at_sync = false;
    }
    if (code < 0)
        return code;
    survey_take(store, joining, survey);
    plan_free(&task->plan);
    if (plan_make(&task->plan, survey->demands, survey->count, store->state.layout.replicas,
                  joining && !(task->report->flags & EVENFS_UNCODED)) < 0)
        memory_exhausted();

    LOCK(&store->mutex);
    task->planned = true;
    task->next = 0;
    task->report->total_bytes = task->report->done_bytes + survey->bytes;
    task_count_time_locked(task);
    return 0;
}

bool task_step_change(struct rebalancer *rebalancer)
{
    struct store *store = rebalancer->store;
    struct task *task = &rebalancer->change;
    struct survey survey;
    struct error error;

    if (store->state.phase > PHASE_STAGING) {
        {
            LOCK(&store->mutex);
            task_count_time_locked(task);
        }
        plan_free(&task->plan);
        return job_finish(store) == 0;
    }
    if (!is_running(store, task))
        return false;
    if (has_rounds_left(store, task)) {
        run_rounds(rebalancer, task);
        return true;
    }

    int code = plan_again(rebalancer, task, &survey);
    if (code == 0 && survey_check_safety(store, &survey, &error) < 0)
        code = job_undo(store, EVENFS_JOB_ROLLED_BACK, false, &error);
    else if (code == 0 && survey.count == 0)
        code = job_commit(store);
    if (code == -ENODATA)
        pause_for(rebalancer, task, error.text);
    else if (code < 0 && code != -EAGAIN && store->state.phase == PHASE_STAGING)
        pause_for_error(rebalancer, task, code);
    return true;
}

void task_notice_stale_locked(struct rebalancer *rebalancer)
{
    struct store *store = rebalancer->store;
    seat_set seats = 0;

    if (job_is_open(&rebalancer->catch_up_report) || !store_is_writable(store) ||
        rebalancer->caught_up_events == store->events)
        return;
    SEAT_FOREACH (seat, store->state.layout.seats) {
        const struct member_record *record = &store->state.members[seat];
        bool untidy = record->untidy && store->state.phase == PHASE_NONE;

        if (!record->absent && (record->missed.count > 0 || untidy))
            seats |= seat_bit(seat);
    }
    if (seats == 0)
        return;
    rebalancer->catch_up_report = (struct evenfs_job){
        .id = store->state.next_job_id++,
        .kind = EVENFS_JOB_CATCH_UP,
        .seats = seats,
        .nodes_before = seat_count(store->state.layout.seats),
        .nodes_after = seat_count(store->state.layout.seats),
    };
}

static void end_catch_up_locked(struct rebalancer *rebalancer)
{
    struct store *store = rebalancer->store;
    struct evenfs_job *report = &rebalancer->catch_up_report;

    report->state = EVENFS_JOB_DONE;
    report->ended_at = time(NULL);
    rebalancer->last_catch_up = *report;
    rebalancer->caught_up_events = store->events;
    if (report->checksum_bytes > 0)
        journal_write(&store->journal, LOG_NOTICE, "%s finished: copied %s", job_name(report).text,
                      text_size(report->done_bytes).text);
    task_begin(&rebalancer->catch_up);
}

bool task_step_catch_up(struct rebalancer *rebalancer)
{
    struct store *store = rebalancer->store;
    struct task *task = &rebalancer->catch_up;
    struct survey survey;

    {
        LOCK(&store->mutex);
        task_notice_stale_locked(rebalancer);
        if (task->report->milliseconds == 0)
            task->clock = clock_now();
    }
    if (!is_running(store, task))
        return false;
    if (has_rounds_left(store, task)) {
        run_rounds(rebalancer, task);
        return true;
    }
    int code = plan_again(rebalancer, task, &survey);
    if (code < 0) {
        pause_for_error(rebalancer, task, code);
        return true;
    }

    LOCK(&store->mutex);
    task->report->seats |= survey.receivers;
    if (survey.count > 0 && task->report->checksum_bytes == 0)
        journal_write_once(&store->journal, LOG_NOTICE, "%s started: %s to copy",
                           job_name(task->report).text, text_size(survey.bytes).text);
    if (survey.count == 0 && !survey.unsynced && store->events == rebalancer->tidied_events)
        end_catch_up_locked(rebalancer);
    return true;
}
