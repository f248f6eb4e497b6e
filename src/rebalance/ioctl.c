/* Answering the ioctls of include/evenfs_ioctl.h. */
#include "rebalance/catch_up.h"
#include "rebalance/job.h"
#include "rebalance/phases.h"
#include "rebalance/scrub.h"
#include "rebalance/start.h"
#include "rebalance/transfer.h"

struct call {
    struct rebalancer *rebalancer;
    struct store *store;
    void *argument;
    bool privileged;
    struct error error;
    const uint64_t *rate; /* to give the job, or NULL */
};

/* The open job that users most want to hear of, or NULL. */
static struct job *open_job_locked(struct rebalancer *rebalancer)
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

static struct evenfs_job report_of_locked(const struct rebalancer *rebalancer,
                                          const struct job *job)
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

static void withhold(const struct call *call, char *text, size_t size)
{
    if (!call->privileged)
        memset(text, 0, size);
}

static int answer_status(struct call *call)
{
    struct evenfs_status *status = call->argument;

    store_report_status(call->store, status);

    LOCK(&call->rebalancer->mutex);
    status->job = report_of_locked(call->rebalancer, open_job_locked(call->rebalancer));
    status->last = call->rebalancer->records.last;
    status->scrub = call->rebalancer->records.last_scrub;
    withhold(call, status->last.reason, sizeof status->last.reason);
    withhold(call, status->job.reason, sizeof status->job.reason);
    return 0;
}

static int answer_node(struct call *call)
{
    struct evenfs_node *node = call->argument;
    int code = store_report_node(call->store, node);

    withhold(call, node->path, sizeof node->path);
    withhold(call, node->cause, sizeof node->cause);
    return code < 0 ? error_set(&call->error, code, "no node has index %" PRIu32, node->index) : 0;
}

static int answer_disk(struct call *call)
{
    struct evenfs_disk *disk = call->argument;
    int code = store_report_disk(call->store, disk);

    return code < 0 ? error_set(&call->error, code, "no node has index %" PRIu32, disk->index) : 0;
}

static int answer_device(struct call *call)
{
    struct evenfs_device *device = call->argument;
    int code = store_report_device(call->store, device);

    withhold(call, device->name, sizeof device->name);
    return code < 0 ? error_set(&call->error, code, "no node has index %" PRIu32, device->index)
                    : 0;
}

static int answer_clear(struct call *call)
{
    const int code = store_clear_errors(call->store);

    if (code == -EROFS)
        return error_set(&call->error, code, "cannot clear the error counts: %s",
                         rebalancer_look(call->rebalancer).writable
                             ? "under half of the nodes are left"
                             : "the store is mounted read-only");
    return code < 0 ? error_system(&call->error, code, "cannot clear the error counts") : 0;
}

static int answer_layout(struct call *call)
{
    struct evenfs_layout *layout = call->argument;

    store_report_layout(call->store, layout);
    SEAT_FOREACH (seat, layout->seats)
        withhold(call, layout->seat[seat].zone_name, sizeof layout->seat[seat].zone_name);
    return 0;
}

static int answer_ranges(struct call *call)
{
    int code = store_report_ranges(call->store, call->argument);

    return code < 0 ? error_set(&call->error, code, "there is no such kind of range") : 0;
}

static int answer_events(struct call *call)
{
    struct evenfs_events *events = call->argument;

    events->count = 0;
    if (call->privileged)
        store_report_events(call->store, events);
    return 0;
}

static int answer_progress(struct call *call)
{
    struct evenfs_progress *progress = call->argument;
    struct rebalancer *rebalancer = call->rebalancer;
    LOCK(&rebalancer->mutex);
    const struct evenfs_job known[] = {
        report_of_locked(rebalancer, open_job_locked(rebalancer)),
        rebalancer->records.last,
        rebalancer->scrub_report,
        rebalancer->records.last_scrub,
        rebalancer->catch_up_report,
        rebalancer->last_catch_up,
    };

    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        if (progress->id == 0 ? i > 0 || known[i].kind != EVENFS_JOB_NONE
                              : progress->id == known[i].id) {
            progress->job = known[i];
            withhold(call, progress->job.reason, sizeof progress->job.reason);
            return 0;
        }
    }
    return error_set(&call->error, -ESRCH, "job %" PRIu64 " is no longer on record", progress->id);
}

static int answer_speed(struct call *call)
{
    struct evenfs_speed *speed = call->argument;
    LOCK(&call->rebalancer->mutex);
    const struct job *job = open_job_locked(call->rebalancer);
    const struct evenfs_job report = report_of_locked(call->rebalancer, job);

    speed->id = report.id;
    speed->bytes_per_second = job && report.state == EVENFS_JOB_RUNNING ? job_speed_locked(job) : 0;
    return 0;
}

/* Catching up stands in nothing's way: it goes first, by itself. */
static int refuse_second_job(struct call *call)
{
    LOCK(&call->rebalancer->mutex);
    const struct job *job = open_job_locked(call->rebalancer);

    if (!job || job == &call->rebalancer->catch_up)
        return 0;
    /* Nothing is saved on a read-only mount, so that one stays on record for the next. */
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

/* Asks before the turn, which a job that is finishing may keep for long, and again with it. */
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

static int answer_reshape(struct call *call)
{
    return in_turn(call, refuse_second_job, change);
}

/* This is the same, with nothing asked beyond the part that the two have in common. */
static int answer_change(struct call *call)
{
    AUTO_FREE struct evenfs_reshape *request = memory_new(1, sizeof *request);
    struct evenfs_change *argument = call->argument;

    request->change = *argument;
    request->change.kind = argument->kind == EVENFS_JOB_ZONE ? EVENFS_JOB_NONE : argument->kind;
    call->argument = request;
    const int code = answer_reshape(call);
    *argument = request->change;
    return code;
}

/* A store that cannot save its state may need a scrub the most, so this can only warn. */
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
    const struct job *job = open_job_locked(call->rebalancer);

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
        job = open_job_locked(call->rebalancer);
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
    control->job = report_of_locked(call->rebalancer, job);
    if (code == -ENODATA)
        return error_wrap(&call->error, code, "cannot cancel the %s", job_name(job->report).text);
    if (code == -EROFS)
        return error_set(&call->error, code,
                         "cannot record that: under half of the nodes are left");
    return code < 0 ? error_system(&call->error, code, "cannot record that") : 0;
}

static int answer_control(struct call *call)
{
    const struct evenfs_control *control = call->argument;

    if (control->action == EVENFS_ACTION_SCRUB && !(control->flags & ~EVENFS_DRY_RUN))
        return in_turn(call, refuse_second_job, start_scrub);
    if (control->action >= EVENFS_ACTION_PAUSE && control->action <= EVENFS_ACTION_CANCEL &&
        !(control->flags & ~EVENFS_ACCEPT_LOSS))
        return in_turn(call, check_steering, steer);
    return error_set(&call->error, -EINVAL, "this evenfs does not know that action or its flags");
}

static int answer_pace(struct call *call)
{
    const struct evenfs_pace *pace = call->argument;

    if (pace->control.action != EVENFS_ACTION_RESUME && pace->control.action != EVENFS_ACTION_SCRUB)
        return error_set(&call->error, -EINVAL, "only resuming and scrubbing take a rate");
    call->rate = &pace->rate;
    return answer_control(call);
}

static int answer_probe(struct call *call)
{
    int code = store_probe(call->store, &call->error);

    if (code < 0 && !call->privileged)
        return error_set(&call->error, code, "a node is back, but cannot rejoin");
    return code;
}

static const struct ioctl {
    unsigned number;
    bool changes;
    int (*answer)(struct call *call);
} requests[] = {
    {EVENFS_IOC_STATUS, false, answer_status},     {EVENFS_IOC_NODE, false, answer_node},
    {EVENFS_IOC_RANGES, false, answer_ranges},     {EVENFS_IOC_EVENTS, false, answer_events},
    {EVENFS_IOC_PROGRESS, false, answer_progress}, {EVENFS_IOC_CHANGE, true, answer_change},
    {EVENFS_IOC_CONTROL, true, answer_control},    {EVENFS_IOC_PROBE, false, answer_probe},
    {EVENFS_IOC_LAYOUT, false, answer_layout},     {EVENFS_IOC_DISK, false, answer_disk},
    {EVENFS_IOC_RESHAPE, true, answer_reshape},    {EVENFS_IOC_DEVICE, false, answer_device},
    {EVENFS_IOC_CLEAR, true, answer_clear},        {EVENFS_IOC_PACE, true, answer_pace},
    {EVENFS_IOC_SPEED, false, answer_speed},
};

static int answer(struct call *call, const struct ioctl *request)
{
    const struct evenfs_header *header = call->argument;

    if (header->version != EVENFS_IOCTL_VERSION)
        return error_set(&call->error, -EPROTONOSUPPORT,
                         "the request has version %" PRIu32 ", and this evenfs speaks version %d",
                         header->version, EVENFS_IOCTL_VERSION);
    if (request->changes && !call->privileged)
        return error_set(&call->error, -EPERM,
                         "only root or the user who mounted the store may do that");
    return request->answer(call);
}

int rebalancer_ioctl(struct rebalancer *rebalancer, unsigned request, void *argument, size_t size,
                     bool privileged)
{
    struct call call = {rebalancer, rebalancer->store, argument, privileged, {""}, NULL};
    struct evenfs_header *header = argument;

    for (size_t i = 0; i < sizeof requests / sizeof *requests; i++) {
        if (requests[i].number != request)
            continue;
        if (size != _IOC_SIZE(request))
            return -EINVAL;
        int code = answer(&call, &requests[i]);
        text_format(header->message, sizeof header->message, "%s", call.error.text);
        return code;
    }
    return -ENOTTY;
}
