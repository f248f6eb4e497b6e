#include "rebalance/scrub.h"

#include "rebalance/job.h"
#include "rebalance/throttle.h"

void scrub_begin_locked(struct rebalancer *rebalancer, uint32_t flags)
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
        .total_bytes = view.blocks * BLOCK_BYTES * view.seating.layout.replicas,
    };
    log_write(rebalancer->log, LOG_NOTICE, "scrub started%s",
              flags & EVENFS_DRY_RUN ? ", only to report" : "");
}

/* Ends the step if anything has happened that should be seen to before the scrub. */
static bool take_extent(struct rebalancer *rebalancer, uint32_t *extent)
{
    struct job *job = &rebalancer->scrub;
    LOCK(&rebalancer->mutex);

    job->next = store_next_extent(rebalancer->store, job->next);
    if (job->next >= EXTENT_LIMIT || rebalancer_look(rebalancer).events != job->events)
        return false;
    *extent = (uint32_t)job->next++;
    return true;
}

static void book(struct rebalancer *rebalancer, const struct repair_result *result)
{
    struct evenfs_job *report = &rebalancer->scrub_report;
    LOCK(&rebalancer->mutex);

    report->done_bytes += result->checked_blocks * BLOCK_BYTES;
    report->total_bytes = MAX(report->total_bytes, report->done_bytes);
    report->damaged_blocks += result->damaged_blocks;
    report->repaired_blocks += result->repaired_blocks;
    report->lost_blocks += result->unreadable_blocks;
    if (result->hindrance < 0 && !report->reason[0])
        text_format(report->reason, sizeof report->reason, "some copies could not be checked: %s",
                    error_describe(result->hindrance));
    job_count_time_locked(&rebalancer->scrub);
}

static void work_extents(void *context, unsigned index)
{
    struct rebalancer *rebalancer = context;
    const unsigned flags =
        REPAIR_FROM_DISK | (rebalancer->scrub_report.flags & EVENFS_DRY_RUN ? REPAIR_LOOK_ONLY : 0);
    struct repair_result result;
    struct piece piece;
    uint32_t extent = 0;

    (void)index;
    while (throttle_begin(rebalancer, 0, &piece) && take_extent(rebalancer, &extent)) {
        store_repair(rebalancer->store, extent, flags, &result);
        book(rebalancer, &result);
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
        records.last_scrub = rebalancer->scrub_report;
    }
    struct evenfs_job *ended = &records.last_scrub;
    ended->state = EVENFS_JOB_DONE;
    ended->total_bytes = ended->done_bytes;
    ended->ended_at = time(NULL);
    store_put_jobs(rebalancer->store, &records);
    store_end_scrub(rebalancer->store, ended->flags & EVENFS_DRY_RUN);

    LOCK(&rebalancer->mutex);
    rebalancer->scrub_report = rebalancer->records.last_scrub = *ended;
    log_write(rebalancer->log, ended->lost_blocks ? LOG_ERR : LOG_NOTICE,
              "scrub finished: checked %s; blocks damaged %" PRIu64 ", repaired %" PRIu64
              ", lost %" PRIu64,
              text_size(ended->done_bytes).text, ended->damaged_blocks, ended->repaired_blocks,
              ended->lost_blocks);
}

bool scrub_step(struct rebalancer *rebalancer)
{
    const struct evenfs_job *report = &rebalancer->scrub_report;

    {
        LOCK(&rebalancer->mutex);
        if (report->kind == EVENFS_JOB_NONE || report->state != EVENFS_JOB_RUNNING)
            return false;
        rebalancer->scrub.events = rebalancer_look(rebalancer).events;
    }
    throttle_run(rebalancer, work_extents, rebalancer);
    if (rebalancer->scrub.next >= EXTENT_LIMIT)
        end(rebalancer);
    return true;
}
