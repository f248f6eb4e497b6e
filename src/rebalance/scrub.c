#include "rebalance/scrub.h"

#include "rebalance/job.h"
#include "rebalance/throttle.h"

/* The extents of one step. */
struct stint {
    struct rebalancer *rebalancer;
    uint64_t tick;
    uint64_t booked; /* the extents below this have their time under the rate limit */
    unsigned in_hand;
};

void scrub_begin_locked(struct rebalancer *rebalancer, uint32_t flags, uint64_t rate)
{
    const struct store_view view = rebalancer_look(rebalancer);
    const unsigned nodes = seat_count(view.seating.layout.seats);

    job_begin_locked(&rebalancer->scrub);
    rebalancer->scrub_report = (struct evenfs_job){
        .id = rebalancer->records.next_id++,
        .kind = EVENFS_JOB_SCRUB,
        .flags = flags,
        .nodes_before = nodes,
        .nodes_after = nodes,
        .rate = rate,
        .total_bytes = view.blocks * BLOCK_BYTES * view.seating.layout.replicas,
    };
    log_write(rebalancer->log, LOG_NOTICE, "scrub started%s",
              flags & EVENFS_DRY_RUN ? ", only to report" : "");
    scrub_record_locked(rebalancer);
}

/* In the report of an open job, a reason would mean that it had paused by itself. */
static struct evenfs_job report_with_reason_locked(const struct rebalancer *rebalancer)
{
    struct evenfs_job report = rebalancer->scrub_report;

    text_format(report.reason, sizeof report.reason, "%s", rebalancer->scrub.reason.text);
    return report;
}

void scrub_record_locked(struct rebalancer *rebalancer)
{
    struct job_records *records = &rebalancer->records;
    const bool open = job_is_open(&rebalancer->scrub_report);

    records->open_scrub = open ? report_with_reason_locked(rebalancer) : (struct evenfs_job){0};
    records->scrubbed = open ? (uint32_t)rebalancer->scrub.next : 0;
    job_record_locked(rebalancer);
}

bool scrub_is_barred_locked(const struct rebalancer *rebalancer)
{
    return !(rebalancer->scrub_report.flags & EVENFS_DRY_RUN) &&
           !rebalancer_look(rebalancer).writable;
}

void scrub_adopt(struct rebalancer *rebalancer)
{
    struct evenfs_job *report = &rebalancer->scrub_report;
    struct job *job = &rebalancer->scrub;
    LOCK(&rebalancer->mutex);

    *report = rebalancer->records.open_scrub;
    job_adopt(job, report);
    job->next = rebalancer->records.scrubbed;
    error_set(&job->reason, 0, "%s", report->reason);
    report->reason[0] = '\0';
    if (job_is_open(report) && !scrub_is_barred_locked(rebalancer))
        log_write(rebalancer->log, LOG_NOTICE, "scrub %s, with %s checked",
                  report->state == EVENFS_JOB_PAUSED ? "is still paused" : "resumed",
                  text_size(report->done_bytes).text);
}

/*
 * Gives the bytes of the next extent that has no time booked. There is none after a tick, so that
 * the workers finish what they have, and the scrub can be recorded.
 */
static bool size_up_extent(struct stint *stint, uint64_t *bytes)
{
    struct rebalancer *rebalancer = stint->rebalancer;
    LOCK(&rebalancer->mutex);
    const struct store_view view = rebalancer_look(rebalancer);
    const uint32_t extent = store_next_extent(rebalancer->store, stint->booked);

    if (extent >= EXTENT_LIMIT || view.ticks != stint->tick)
        return false;
    stint->booked = extent + UINT64_C(1);
    *bytes =
        store_count_blocks(rebalancer->store, extent) * BLOCK_BYTES * view.seating.layout.replicas;
    return true;
}

/* Ends the step if anything has happened that should be seen to before the scrub. */
static bool take_extent(struct stint *stint, uint32_t *extent)
{
    struct rebalancer *rebalancer = stint->rebalancer;
    struct job *job = &rebalancer->scrub;
    LOCK(&rebalancer->mutex);

    job->next = store_next_extent(rebalancer->store, job->next);
    if (job->next >= EXTENT_LIMIT || rebalancer_look(rebalancer).events != job->events)
        return false;
    *extent = (uint32_t)job->next++;
    stint->in_hand++;
    return true;
}

static void book(struct stint *stint, const struct repair_result *result)
{
    struct rebalancer *rebalancer = stint->rebalancer;
    struct evenfs_job *report = &rebalancer->scrub_report;
    struct job *job = &rebalancer->scrub;
    LOCK(&rebalancer->mutex);

    report->done_bytes += result->checked_blocks * BLOCK_BYTES;
    report->total_bytes = MAX(report->total_bytes, report->done_bytes);
    report->damaged_blocks += result->damaged_blocks;
    report->repaired_blocks += result->repaired_blocks;
    report->lost_blocks += result->unreadable_blocks;
    if (result->hindrance < 0 && !job->reason.text[0])
        error_system(&job->reason, result->hindrance, "some copies could not be checked");
    job_count_time_locked(job);
    if (--stint->in_hand == 0)
        scrub_record_locked(rebalancer);
}

static void work_extents(void *context, unsigned index)
{
    struct stint *stint = context;
    struct rebalancer *rebalancer = stint->rebalancer;
    const struct evenfs_job *report = &rebalancer->scrub_report;
    const unsigned flags =
        REPAIR_FROM_DISK | (report->flags & EVENFS_DRY_RUN ? REPAIR_LOOK_ONLY : 0);
    struct repair_result result;
    struct piece piece;
    uint64_t bytes = 0;
    uint32_t extent = 0;

    (void)index;
    while (size_up_extent(stint, &bytes) &&
           throttle_begin(rebalancer, throttle_book_bus(rebalancer, bytes, report->rate), &piece) &&
           take_extent(stint, &extent)) {
        store_repair(rebalancer->store, extent, flags, &result);
        book(stint, &result);
        if (!throttle_end(rebalancer, &piece))
            break;
    }
}

static void end(struct rebalancer *rebalancer)
{
    struct job_records records;

    {
        LOCK(&rebalancer->mutex);
        job_count_time_locked(&rebalancer->scrub);
        records = rebalancer->records;
        records.last_scrub = report_with_reason_locked(rebalancer);
    }
    records.open_scrub = (struct evenfs_job){0};
    records.scrubbed = 0;
    struct evenfs_job *ended = &records.last_scrub;
    ended->state = EVENFS_JOB_DONE;
    ended->total_bytes = ended->done_bytes;
    ended->ended_at = time(NULL);
    store_put_jobs(rebalancer->store, &records);
    store_end_scrub(rebalancer->store, ended->flags & EVENFS_DRY_RUN);

    LOCK(&rebalancer->mutex);
    rebalancer->scrub_report = rebalancer->records.last_scrub = *ended;
    rebalancer->records.open_scrub = records.open_scrub;
    rebalancer->records.scrubbed = 0;
    log_write(rebalancer->log, ended->lost_blocks ? LOG_ERR : LOG_NOTICE,
              "scrub finished: checked %s; blocks damaged %" PRIu64 ", repaired %" PRIu64
              ", lost %" PRIu64,
              text_size(ended->done_bytes).text, ended->damaged_blocks, ended->repaired_blocks,
              ended->lost_blocks);
}

bool scrub_step(struct rebalancer *rebalancer)
{
    const struct evenfs_job *report = &rebalancer->scrub_report;
    const struct store_view view = rebalancer_look(rebalancer);
    struct job *job = &rebalancer->scrub;
    struct stint stint = {.rebalancer = rebalancer, .tick = view.ticks};

    {
        LOCK(&rebalancer->mutex);
        if (report->kind == EVENFS_JOB_NONE || report->state != EVENFS_JOB_RUNNING ||
            scrub_is_barred_locked(rebalancer))
            return false;
        job->events = view.events;
        stint.booked = job->next;
    }
    throttle_run(rebalancer, work_extents, &stint);
    if (store_next_extent(rebalancer->store, job->next) >= EXTENT_LIMIT)
        end(rebalancer);
    return true;
}
