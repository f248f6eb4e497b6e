/* What jobs of every kind have in common: their time, their pauses and their errors. */
#include "rebalance/internal.h"
#include "rebalance/job.h"
#include "store/members.h"
#include "store/sync.h"
#include "util/clock.h"

/* An error may pass, so a task pauses only when this many passes have met one. */
#define FAILURES_MAX 3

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
    task->awaits_event = false;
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
    task->awaits_event = false;
    task->planned = false;
    task->failures = 0;
}

bool task_is_running_locked(struct store *store, struct task *task)
{
    const bool due = (task->retry_tick && store->ticks >= task->retry_tick) ||
                     (task->awaits_event && store->events != task->planned_events);

    if (task->report->state == EVENFS_JOB_PAUSED && due && members_have_quorum_locked(store))
        task_resume_locked(task);
    return task->report->kind != EVENFS_JOB_NONE && task->report->state == EVENFS_JOB_RUNNING;
}

void task_fail_locked(struct task *task, int code, const struct error *reason)
{
    if (task->failure == 0 || node_error_is_full(code)) {
        task->failure = code;
        task->reason = *reason;
    }
}

bool task_end_pass(struct store *store, struct task *task)
{
    int code = sync_flush(store);
    struct error error;
    LOCK(&store->mutex);

    if (code == 0 && task->planned)
        code = store->sync_failure;
    store->sync_failure = 0;
    if (code < 0) {
        error_system(&error, code, "cannot sync");
        task_fail_locked(task, code, &error);
    }
    code = task->failure;
    task->failure = 0;
    if (!members_have_quorum_locked(store)) {
        task_pause_locked(store, task, "under half of the nodes are left");
        task->retry_tick = store->ticks + 1;
        return false;
    }
    if (code == 0 || (!node_error_is_full(code) && ++task->failures < FAILURES_MAX))
        return true;
    task_pause_locked(store, task, task->reason.text);
    return false;
}
