#include "rebalance/job.h"

/* An error may pass, so a job pauses only when this many passes have met one. */
#define FAILURES_MAX 3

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

void job_begin_locked(struct job *job)
{
    *job = (struct job){.report = job->report, .clock = clock_now()};
}

void job_count_time_locked(struct job *job)
{
    const uint64_t milliseconds = (clock_now() - job->clock) / MILLISECOND;

    job->clock += milliseconds * MILLISECOND;
    if (job->report->kind != EVENFS_JOB_NONE && job->report->state != EVENFS_JOB_PAUSED)
        job->report->milliseconds += milliseconds;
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
