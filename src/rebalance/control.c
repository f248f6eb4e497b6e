#include "rebalance/control.h"

#include "rebalance/catch_up.h"
#include "rebalance/job.h"
#include "rebalance/phases.h"
#include "rebalance/scrub.h"
#include "rebalance/start.h"
#include "rebalance/transfer.h"

struct job *control_find_job_locked(struct rebalancer *rebalancer)
{
    catch_up_notice_locked(rebalancer);
    /* A pause is over as soon as its cause may be, although the worker has yet to see that. */
    (void)job_is_running_locked(rebalancer, &rebalancer->change);
    (void)job_is_running_locked(rebalancer, &rebalancer->catch_up);
    if (rebalancer->records.open.kind != EVENFS_JOB_NONE)
        return &rebalancer->change;
    if (job_is_open(&rebalancer->scrub_report))
        return &rebalancer->scrub;
    return job_is_open(&rebalancer->catch_up_report) ? &rebalancer->catch_up : NULL;
}

struct evenfs_job control_report_locked(const struct rebalancer *rebalancer, const struct job *job)
{
    if (job != &rebalancer->change)
        return job ? *job->report : (struct evenfs_job){0};

    struct evenfs_job report = *job->report;
    if (rebalancer->decided)
        report.state = EVENFS_JOB_FINISHING;
    if (transfer_is_held_up_locked(rebalancer)) {
        report.state = EVENFS_JOB_PAUSED;
        text_format(report.reason, sizeof report.reason, "%s", job->reason.text);
    }
    return report;
}

/* A catch-up does not count, since it runs ahead of any other job by itself. */
static int refuse_second_job(struct call *call)
{
    LOCK(&call->rebalancer->mutex);
    const struct job *job = control_find_job_locked(call->rebalancer);

    if (!job || job == &call->rebalancer->catch_up)
        return 0;
    /* A read-only mount saves nothing, so this scrub stays on record for the next mount. */
    if (job == &call->rebalancer->scrub && scrub_is_barred_locked(call->rebalancer))
        return 0;
    return error_set(
        &call->error, -EBUSY,
        "another job is open, the %s; use 'evenfsctl wait' or 'evenfsctl cancel' first",
        job_name(job->report).text);
}

static void take_turn(struct rebalancer *rebalancer)
{
    {
        LOCK(&rebalancer->mutex);
        rebalancer->waiting++;
        pthread_cond_broadcast(&rebalancer->wake);
    }
    pthread_mutex_lock(&rebalancer->turn);
}

static void end_turn(struct rebalancer *rebalancer)
{
    pthread_mutex_unlock(&rebalancer->turn);

    LOCK(&rebalancer->mutex);
    rebalancer->waiting--;
    rebalancer->stirred = true;
    rebalancer->bus_free_at = 0;
    pthread_cond_broadcast(&rebalancer->wake);
}

/* It checks before taking the turn, which a finishing job may hold for long, and again after. */
static int in_turn(struct call *call, int (*check)(struct call *), int (*act)(struct call *))
{
    int code = check(call);

    if (code < 0)
        return code;
    take_turn(call->rebalancer);
    code = check(call);
    if (code == 0)
        code = act(call);
    end_turn(call->rebalancer);
    return code;
}

static int change(struct call *call)
{
    return start_change(call->rebalancer, call->argument, &call->error);
}

int control_answer_reshape(struct call *call)
{
    return in_turn(call, refuse_second_job, change);
}

/* EVENFS_IOC_CHANGE is answered as an EVENFS_IOC_RESHAPE whose other fields are zero. */
int control_answer_change(struct call *call)
{
    AUTO_FREE struct evenfs_reshape *request = memory_new(1, sizeof *request);
    struct evenfs_change *argument = call->argument;

    request->change = *argument;
    request->change.kind = argument->kind == EVENFS_JOB_ZONE ? EVENFS_JOB_NONE : argument->kind;
    call->argument = request;
    const int code = control_answer_reshape(call);
    *argument = request->change;
    return code;
}

/* A store that cannot save its state may need a scrub the most, so a failure is only a warning. */
static void save_scrub(struct call *call)
{
    const int code =
        rebalancer_look(call->rebalancer).writable ? store_settle(call->store, &(int){0}) : 0;

    if (code < 0)
        error_system(&call->error, code, "the next mount may not know of this");
}

static int start_scrub(struct call *call)
{
    struct evenfs_control *control = call->argument;

    if (!rebalancer_look(call->rebalancer).writable && !(control->flags & EVENFS_DRY_RUN))
        return error_set(
            &call->error, -EROFS,
            "the store is mounted read-only, so nothing can be repaired; use --dry-run");
    members_check_all(store_members(call->store), true);

    {
        LOCK(&call->rebalancer->mutex);
        scrub_begin_locked(call->rebalancer, control->flags, call->rate ? *call->rate : 0);
        control->job = call->rebalancer->scrub_report;
    }
    save_scrub(call);
    return 0;
}

static int check_steering(struct call *call)
{
    const struct evenfs_control *control = call->argument;
    LOCK(&call->rebalancer->mutex);
    const struct job *job = control_find_job_locked(call->rebalancer);

    if (!job)
        return error_set(&call->error, -ESRCH, "no job is open");
    if (job == &call->rebalancer->scrub ? scrub_is_barred_locked(call->rebalancer)
                                        : !rebalancer_look(call->rebalancer).writable)
        return error_set(&call->error, -EROFS, "the store is mounted read-only");
    if (job == &call->rebalancer->change && call->rebalancer->decided &&
        !(control->action == EVENFS_ACTION_RESUME && transfer_is_held_up_locked(call->rebalancer)))
        return error_set(&call->error, -EALREADY,
                         "too late: the %s is decided, and is only tidying up",
                         job_name(job->report).text);
    if (job == &call->rebalancer->catch_up && control->action == EVENFS_ACTION_CANCEL)
        return error_set(&call->error, -EINVAL,
                         "a catch-up cannot be cancelled; pause it, or remove the node");
    return 0;
}

static void set_rate_locked(struct rebalancer *rebalancer, struct job *job, uint64_t rate)
{
    if (rate != job->report->rate)
        log_write(rebalancer->log, LOG_NOTICE, "%s is now held to %s%s", job_name(job->report).text,
                  rate ? text_size(rate).text : "no rate", rate ? "/s" : "");
    job->report->rate = rate;
}

static void steer_locked(struct call *call, struct job *job)
{
    const struct evenfs_control *control = call->argument;
    const uint32_t action = control->action;
    const char *verb = "cancelled";

    if (action == EVENFS_ACTION_PAUSE) {
        verb = job->report->state == EVENFS_JOB_PAUSED ? NULL : "paused";
        job_pause_locked(call->rebalancer, job, "");
    } else if (job == &call->rebalancer->change && transfer_is_held_up_locked(call->rebalancer)) {
        verb = "resumed";
        job->report->flags |= control->flags;
        job->failure = 0;
    } else if (action == EVENFS_ACTION_RESUME) {
        verb = job->report->state == EVENFS_JOB_RUNNING ? NULL : "resumed";
        job->report->flags |= control->flags;
        job_resume_locked(job);
    } else {
        job->report->state = EVENFS_JOB_CANCELLED;
        job->report->ended_at = time(NULL);
    }
    if (verb)
        log_write(call->rebalancer->log, LOG_NOTICE, "%s %s", job_name(job->report).text, verb);
    if (call->rate)
        set_rate_locked(call->rebalancer, job, *call->rate);
    if (job == &call->rebalancer->change)
        job_record_locked(call->rebalancer);
    else if (job == &call->rebalancer->scrub)
        scrub_record_locked(call->rebalancer);
}

static int steer(struct call *call)
{
    struct evenfs_control *control = call->argument;
    struct job *job = NULL;
    int code = 0;

    {
        LOCK(&call->rebalancer->mutex);
        job = control_find_job_locked(call->rebalancer);
        if (job != &call->rebalancer->change || control->action != EVENFS_ACTION_CANCEL)
            steer_locked(call, job);
    }
    if (job == &call->rebalancer->change && control->action == EVENFS_ACTION_CANCEL)
        code = phases_undo(call->rebalancer, EVENFS_JOB_CANCELLED,
                           control->flags & EVENFS_ACCEPT_LOSS, &call->error);
    else if (job == &call->rebalancer->change)
        code = store_settle(call->store, &(int){0});
    else if (job == &call->rebalancer->scrub)
        save_scrub(call);

    LOCK(&call->rebalancer->mutex);
    control->job = control_report_locked(call->rebalancer, job);
    if (code == -ENODATA)
        return error_wrap(&call->error, code, "cannot cancel the %s", job_name(job->report).text);
    if (code == -EROFS)
        return error_set(&call->error, code,
                         "cannot record that: under half of the nodes are left");
    return code < 0 ? error_system(&call->error, code, "cannot record that") : 0;
}

int control_answer_control(struct call *call)
{
    const struct evenfs_control *control = call->argument;

    if (control->action == EVENFS_ACTION_SCRUB && !(control->flags & ~EVENFS_DRY_RUN))
        return in_turn(call, refuse_second_job, start_scrub);
    if (control->action >= EVENFS_ACTION_PAUSE && control->action <= EVENFS_ACTION_CANCEL &&
        !(control->flags & ~EVENFS_ACCEPT_LOSS))
        return in_turn(call, check_steering, steer);
    return error_set(&call->error, -EINVAL, "this evenfs does not know that action or its flags");
}

int control_answer_pace(struct call *call)
{
    const struct evenfs_pace *pace = call->argument;

    if (pace->control.action != EVENFS_ACTION_RESUME && pace->control.action != EVENFS_ACTION_SCRUB)
        return error_set(&call->error, -EINVAL, "only resuming and scrubbing take a rate");
    call->rate = &pace->rate;
    return control_answer_control(call);
}
