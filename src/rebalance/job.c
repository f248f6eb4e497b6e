#include "rebalance/job.h"

/* An error may pass, so a job pauses only when this many passes have met one. */
#define FAILURES_MAX 3
/* A speed is averaged over the last one to two periods of this length. */
#define SPEED_MILLISECONDS 10000

struct job_name job_name(const struct evenfs_job *report)
{
    static const char *const kinds[] = {
        [EVENFS_JOB_NONE] = "job",
        [EVENFS_JOB_ADD] = "addition",
        [EVENFS_JOB_REMOVE] = "removal",
        [EVENFS_JOB_REPLACE] = "replacement",
        [EVENFS_JOB_CATCH_UP] = "catch-up",
        [EVENFS_JOB_SCRUB] = "scrub",
        [EVENFS_JOB_SET] = "change of layout",
        [EVENFS_JOB_ZONE] = "change of zone",
    };
    const char *separator = seat_count(report->seats) > 1 ? " of nodes " : " of node ";
    struct job_name name;

    text_format(name.text, sizeof name.text, "%s", kinds[report->kind]);
    SEAT_FOREACH (seat, report->seats) {
        text_append(name.text, sizeof name.text, "%s%u", separator, seat);
        separator = ",";
    }
    return name;
}

static void forget_speed(struct job *job)
{
    job->latest = (struct milestone){job->report->done_bytes, job->report->milliseconds};
    job->older = job->newer = job->latest;
}

void job_begin_locked(struct job *job)
{
    *job = (struct job){.report = job->report, .clock = clock_now()};
}

void job_adopt(struct job *job, struct evenfs_job *report)
{
    *job = (struct job){.report = report, .clock = clock_now()};
    forget_speed(job);
}

void job_count_time_locked(struct job *job)
{
    struct evenfs_job *report = job->report;
    const uint64_t milliseconds = (clock_now() - job->clock) / MILLISECOND;

    job->clock += milliseconds * MILLISECOND;
    if (report->kind != EVENFS_JOB_NONE && report->state != EVENFS_JOB_PAUSED)
        report->milliseconds += milliseconds;
    if (report->done_bytes == job->latest.bytes)
        return;
    job->latest = (struct milestone){report->done_bytes, report->milliseconds};
    if (job->latest.milliseconds - job->newer.milliseconds >= SPEED_MILLISECONDS) {
        job->older = job->newer;
        job->newer = job->latest;
    }
}

/*
 * Progress comes in steps, so the time since the last lowers the speed only once a step is overdue.
 */
uint64_t job_speed_locked(const struct job *job)
{
    const uint64_t now = job->report->milliseconds + (clock_now() - job->clock) / MILLISECOND;
    const uint64_t milliseconds =
        MAX(job->latest.milliseconds - job->older.milliseconds, now - job->latest.milliseconds);

    if (job->report->state != EVENFS_JOB_RUNNING || job->latest.bytes <= job->older.bytes)
        return 0;
    return (uint64_t)((double)(job->latest.bytes - job->older.bytes) * 1000 /
                      (double)MAX(milliseconds, 1));
}

void job_record_locked(struct rebalancer *rebalancer)
{
    store_put_jobs(rebalancer->store, &rebalancer->records);
}

void job_pause_locked(struct rebalancer *rebalancer, struct job *job, const char *reason)
{
    job_count_time_locked(job);
    job->report->state = EVENFS_JOB_PAUSED;
    job->retry_tick = 0;
    job->awaits_event = false;
    text_format(job->report->reason, sizeof job->report->reason, "%s", reason);
    if (job == &rebalancer->change)
        job_record_locked(rebalancer);
    if (reason[0])
        log_write_once(rebalancer->log, LOG_WARNING, "%s paused: %s", job_name(job->report).text,
                       reason);
}

void job_resume_locked(struct job *job)
{
    job_count_time_locked(job);
    forget_speed(job);
    job->report->state = EVENFS_JOB_RUNNING;
    job->report->reason[0] = '\0';
    job->retry_tick = 0;
    job->awaits_event = false;
    job->in_pass = false;
    job->failures = 0;
}

bool job_is_running_locked(struct rebalancer *rebalancer, struct job *job)
{
    const struct store_view view = rebalancer_look(rebalancer);
    const bool due = (job->retry_tick && view.ticks >= job->retry_tick) ||
                     (job->awaits_event && view.events != job->events);

    if (job->report->state == EVENFS_JOB_PAUSED && due && view.quorum)
        job_resume_locked(job);
    return job->report->kind != EVENFS_JOB_NONE && job->report->state == EVENFS_JOB_RUNNING;
}

void job_fail_locked(struct job *job, int code, const struct error *reason)
{
    if (job->failure == 0 || error_is_full(code)) {
        job->failure = code;
        job->reason = *reason;
    }
}

bool job_end_pass(struct rebalancer *rebalancer, struct job *job)
{
    int delivery = 0;
    int code = store_settle(rebalancer->store, &delivery);
    const struct store_view view = rebalancer_look(rebalancer);
    struct error error;
    LOCK(&rebalancer->mutex);

    if (code == 0 && job->in_pass)
        code = delivery;
    if (code < 0) {
        error_system(&error, code, "cannot sync");
        job_fail_locked(job, code, &error);
    }
    code = job->failure;
    job->failure = 0;
    if (!view.quorum) {
        job_pause_locked(rebalancer, job, "under half of the nodes are left");
        job->retry_tick = view.ticks + 1;
        return false;
    }
    if (code == 0 || (!error_is_full(code) && ++job->failures < FAILURES_MAX))
        return true;
    job_pause_locked(rebalancer, job, job->reason.text);
    return false;
}
