/* Answering the ioctls of include/evenfs_ioctl.h. Those that act on jobs go to control.c. */
#include "rebalance/control.h"
#include "rebalance/job.h"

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
    status->job =
        control_report_locked(call->rebalancer, control_find_job_locked(call->rebalancer));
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
        control_report_locked(rebalancer, control_find_job_locked(rebalancer)),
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
    const struct job *job = control_find_job_locked(call->rebalancer);
    const struct evenfs_job report = control_report_locked(call->rebalancer, job);

    speed->id = report.id;
    speed->bytes_per_second = job && report.state == EVENFS_JOB_RUNNING ? job_speed_locked(job) : 0;
    return 0;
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
    {EVENFS_IOC_STATUS, false, answer_status},
    {EVENFS_IOC_NODE, false, answer_node},
    {EVENFS_IOC_RANGES, false, answer_ranges},
    {EVENFS_IOC_EVENTS, false, answer_events},
    {EVENFS_IOC_PROGRESS, false, answer_progress},
    {EVENFS_IOC_CHANGE, true, control_answer_change},
    {EVENFS_IOC_CONTROL, true, control_answer_control},
    {EVENFS_IOC_PROBE, false, answer_probe},
    {EVENFS_IOC_LAYOUT, false, answer_layout},
    {EVENFS_IOC_DISK, false, answer_disk},
    {EVENFS_IOC_RESHAPE, true, control_answer_reshape},
    {EVENFS_IOC_DEVICE, false, answer_device},
    {EVENFS_IOC_CLEAR, true, answer_clear},
    {EVENFS_IOC_PACE, true, control_answer_pace},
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
