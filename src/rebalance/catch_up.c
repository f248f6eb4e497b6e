#include "rebalance/catch_up.h"

#include "rebalance/job.h"
#include "rebalance/throttle.h"

#define RETRY_TICKS 30

void catch_up_notice_locked(struct rebalancer *rebalancer)
{
    const struct store_view view = rebalancer_look(rebalancer);
    const unsigned nodes = seat_count(view.seating.layout.seats);
    seat_set present = 0;
    seat_set seats = 0;

    if (job_is_open(&rebalancer->catch_up_report) || !view.writable ||
        rebalancer->caught_up_events == view.events)
        return;
    const uint64_t blocks = store_count_stale(rebalancer->store, &seats);
    SEAT_FOREACH (seat, view.seating.layout.seats) {
        present |= view.present[seat] ? seat_bit(seat) : 0;
        if (view.present[seat] && view.untidy[seat] && view.seating.phase == PHASE_NONE)
            seats |= seat_bit(seat);
    }
    if (seats == 0 && view.rechecks)
        seats = present;
    if (seats == 0) {
        rebalancer->caught_up_events = view.events;
        return;
    }
    job_begin_locked(&rebalancer->catch_up);
    rebalancer->catch_up_report = (struct evenfs_job){
        .id = rebalancer->records.next_id++,
        .kind = EVENFS_JOB_CATCH_UP,
        .flags = view.remote ? EVENFS_USES_UNICAST : 0,
        .seats = seats,
        .nodes_before = nodes,
        .nodes_after = nodes,
        .total_bytes = blocks * BLOCK_BYTES,
    };
}

void catch_up_insist_locked(struct rebalancer *rebalancer)
{
    const struct evenfs_job *report = &rebalancer->catch_up_report;

    if (report->state != EVENFS_JOB_PAUSED || report->reason[0] ||
        !rebalancer_look(rebalancer).rechecks)
        return;
    job_resume_locked(&rebalancer->catch_up);
    log_write(rebalancer->log, LOG_NOTICE, "%s resumed, since the %s waits for it",
              job_name(report).text, job_name(&rebalancer->records.open).text);
}

static bool take_extent(struct rebalancer *rebalancer, uint32_t *extent, unsigned *flags)
{
    struct job *job = &rebalancer->catch_up;
    LOCK(&rebalancer->mutex);

    *flags = REPAIR_SUSPECTS | REPAIR_SYNC_LATER;
    *extent = store_take_suspect(rebalancer->store, job->next, flags);
    job->next = MIN(*extent + 1, EXTENT_LIMIT);
    return *extent < EXTENT_LIMIT;
}

static void book(struct rebalancer *rebalancer, uint32_t extent, const struct repair_result *result)
{
    struct job *job = &rebalancer->catch_up;
    struct evenfs_job *report = job->report;
    struct error error;
    LOCK(&rebalancer->mutex);

    report->done_bytes += result->sent_blocks * BLOCK_BYTES;
    report->total_bytes = MAX(report->total_bytes, report->done_bytes);
    report->bus_bytes += result->broadcast_blocks * BLOCK_BYTES;
    report->checksum_bytes += result->broadcast_blocks * sizeof(uint64_t);
    report->damaged_blocks += result->damaged_blocks;
    report->repaired_blocks += result->repaired_blocks;
    job_count_time_locked(job);
    if (result->failure == 0)
        return;
    if (result->failed_member == MEMBER_LIMIT)
        error_system(&error, result->failure, "cannot repair extent %" PRIu32, extent);
    else if (rebalancer_look(rebalancer).present[result->failed_member])
        error_system(&error, result->failure, "cannot write to %s",
                     store_name_member(rebalancer->store, result->failed_member).text);
    else
        return;
    job_fail_locked(job, result->failure, &error);
}

/*
 * It runs at full speed while another job is open: that job waits for it, and the user can then set
 * only that job's rate.
 */
static uint64_t rate_of(struct rebalancer *rebalancer)
{
    LOCK(&rebalancer->mutex);

    if (rebalancer->records.open.kind != EVENFS_JOB_NONE || job_is_open(&rebalancer->scrub_report))
        return 0;
    return rebalancer->catch_up_report.rate;
}

/* How much an extent needs is known only afterwards, so the rate limit delays the next one. */
static void work_extents(void *context, unsigned index)
{
    struct rebalancer *rebalancer = context;
    const uint64_t rate = rate_of(rebalancer);
    uint64_t time = throttle_book_bus(rebalancer, 0, rate);
    struct repair_result result;
    struct piece piece;
    uint32_t extent = 0;
    unsigned flags = 0;

    (void)index;
    while (throttle_begin(rebalancer, time, &piece) && take_extent(rebalancer, &extent, &flags)) {
        store_repair(rebalancer->store, extent, flags, &result);
        book(rebalancer, extent, &result);
        time = throttle_book_bus(rebalancer, result.broadcast_blocks * BLOCK_BYTES, rate);
        if (!throttle_end(rebalancer, &piece))
            break;
    }
}

static void end_locked(struct rebalancer *rebalancer, uint64_t events)
{
    struct evenfs_job *report = &rebalancer->catch_up_report;

    if (report->total_bytes > 0)
        log_write(rebalancer->log, LOG_NOTICE, "%s finished: copied %s", job_name(report).text,
                  text_size(report->done_bytes).text);
    job_count_time_locked(&rebalancer->catch_up);
    report->state = EVENFS_JOB_DONE;
    report->total_bytes = report->done_bytes;
    report->ended_at = time(NULL);
    rebalancer->last_catch_up = *report;
    rebalancer->caught_up_events = events;
}

static void begin_pass_locked(struct rebalancer *rebalancer)
{
    const struct store_view view = rebalancer_look(rebalancer);
    struct job *job = &rebalancer->catch_up;
    struct evenfs_job *report = job->report;
    const uint64_t bytes = store_count_stale(rebalancer->store, &report->seats) * BLOCK_BYTES;

    if (bytes == 0 && !view.rechecks) {
        if (view.events == rebalancer->reindexed_events || rebalancer->decided)
            end_locked(rebalancer, view.events);
        return;
    }
    if (bytes > 0 && !job->in_pass && report->done_bytes == 0)
        log_write_once(rebalancer->log, LOG_NOTICE, "%s started: up to %s to copy",
                       job_name(report).text, text_size(bytes).text);
    report->total_bytes = report->done_bytes + bytes;
    job->in_pass = true;
    job->next = 0;
}

bool catch_up_step(struct rebalancer *rebalancer)
{
    struct job *job = &rebalancer->catch_up;
    bool has_extents = false;

    {
        LOCK(&rebalancer->mutex);
        catch_up_notice_locked(rebalancer);
        if (!job_is_running_locked(rebalancer, job))
            return false;
        has_extents = job->in_pass && job->next < EXTENT_LIMIT;
    }
    if (has_extents) {
        throttle_run(rebalancer, work_extents, rebalancer);
        return true;
    }
    const bool goes_on = job_end_pass(rebalancer, job);
    const struct store_view view = rebalancer_look(rebalancer);

    LOCK(&rebalancer->mutex);
    if (goes_on) {
        begin_pass_locked(rebalancer);
    } else if (job->retry_tick == 0) {
        job->retry_tick = view.ticks + RETRY_TICKS;
        job->awaits_event = true;
        job->events = view.events;
    }
    return true;
}
