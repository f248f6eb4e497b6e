#include "rebalance/transfer.h"

#include "rebalance/catch_up.h"
#include "rebalance/demands.h"
#include "rebalance/exchange.h"
#include "rebalance/job.h"
#include "rebalance/phases.h"
#include "rebalance/throttle.h"

/* The rounds of one step. */
struct shift {
    struct rebalancer *rebalancer;
    uint64_t rate;
    bool over; /* under the rebalancer's mutex */
};

static const struct round *take_round(struct shift *shift)
{
    struct rebalancer *rebalancer = shift->rebalancer;
    struct job *job = &rebalancer->change;
    LOCK(&rebalancer->mutex);

    if (shift->over || job->next >= rebalancer->plan.round_count)
        return NULL;
    shift->over = rebalancer_look(rebalancer).events != job->events;
    return &rebalancer->plan.rounds[job->next++];
}

static int add_up(void *bytes, const struct broadcast *broadcast)
{
    *(uint64_t *)bytes += broadcast->blocks * BLOCK_BYTES;
    return 0;
}

static void book_round(struct shift *shift, const struct evenfs_job *tally, int code,
                       const struct error *error)
{
    struct rebalancer *rebalancer = shift->rebalancer;
    struct job *job = &rebalancer->change;
    struct evenfs_job *report = job->report;
    LOCK(&rebalancer->mutex);

    report->done_bytes += tally->done_bytes;
    report->total_bytes = MAX(report->total_bytes, report->done_bytes);
    report->bus_bytes += tally->bus_bytes;
    report->checksum_bytes += tally->checksum_bytes;
    report->plain_extents += tally->plain_extents;
    report->damaged_blocks += tally->damaged_blocks;
    report->repaired_blocks += tally->repaired_blocks;
    medium_report(&rebalancer->medium, report);
    job_count_time_locked(job);
    job_record_locked(rebalancer);
    if (code == 0)
        return;
    shift->over = true;
    job->in_pass = false;
    if (error)
        job_fail_locked(job, code, error);
}

static void work_rounds(void *context, unsigned index)
{
    struct shift *shift = context;
    struct rebalancer *rebalancer = shift->rebalancer;
    struct bus bus = {.store = rebalancer->store,
                      .options = &rebalancer->options,
                      .medium = &rebalancer->medium,
                      .seating = rebalancer_look(rebalancer).seating};
    const struct round *round = NULL;
    struct error error;

    (void)index;
    for (bool more = true; more && (round = take_round(shift));) {
        const struct demand *demands = rebalancer->plan.demands + round->first;
        struct evenfs_job tally = {0};
        struct piece piece;
        uint64_t bytes = 0;

        (void)plan_cut_round(demands, round->count, bus.seating.other.replicas, add_up, &bytes);
        if (!throttle_begin(rebalancer, throttle_book_bus(rebalancer, bytes, shift->rate),
                            &piece)) {
            book_round(shift, &tally, -EINTR, NULL);
            break;
        }
        const int code = exchange_round(&bus, demands, round->count, &tally, &error);
        (void)throttle_book_bus(rebalancer, tally.bus_bytes - MIN(tally.bus_bytes, bytes),
                                shift->rate);
        book_round(shift, &tally, code, &error);
        more = throttle_end(rebalancer, &piece);
    }
}

static void work_shift(struct rebalancer *rebalancer, const struct evenfs_job *report)
{
    struct shift shift = {.rebalancer = rebalancer, .rate = report->rate};

    medium_prepare(&rebalancer->medium, report, &rebalancer->plan);
    {
        LOCK(&rebalancer->mutex);
        medium_report(&rebalancer->medium, rebalancer->change.report);
    }
    throttle_run(rebalancer, work_rounds, &shift);
}

static void begin_pass(struct rebalancer *rebalancer, struct demands *demands)
{
    struct job *job = &rebalancer->change;
    const uint64_t events = rebalancer_look(rebalancer).events;

    demands_collect(rebalancer->store, NULL, demands);
    plan_free(&rebalancer->plan);
    if (plan_make(&rebalancer->plan, demands->list, demands->count,
                  demands->roll->seating.other.replicas,
                  !(job->report->flags & EVENFS_UNCODED)) < 0)
        memory_exhausted();
    demands->list = NULL;

    LOCK(&rebalancer->mutex);
    job->events = events;
    job->in_pass = true;
    job->next = 0;
    job->report->total_bytes = job->report->done_bytes + demands->bytes;
    job_count_time_locked(job);
}

static void decide(struct rebalancer *rebalancer)
{
    struct job *job = &rebalancer->change;
    struct error error;
    DEMANDS(demands);
    int code = 0;

    begin_pass(rebalancer, &demands);
    if (demands.count == 0)
        medium_close(&rebalancer->medium);
    if (demands_check_safety(&demands, job->report->flags, &error) < 0)
        code = phases_undo(rebalancer, EVENFS_JOB_ROLLED_BACK, false, &error);
    else if (demands.count == 0 &&
             (code = demands_check_reach(&demands, job->report->flags, &error)) == 0)
        code = phases_commit(rebalancer);

    LOCK(&rebalancer->mutex);
    if (code == -ENODATA) {
        job_pause_locked(rebalancer, job, error.text);
        job->awaits_event = true;
        catch_up_insist_locked(rebalancer);
    } else if (code < 0 && code != -EAGAIN && !rebalancer->decided) {
        error_system(&error, code, "cannot save the state");
        job_fail_locked(job, code, &error);
    }
}

bool transfer_is_held_up_locked(const struct rebalancer *rebalancer)
{
    return rebalancer->decided && rebalancer->change.failure == -ENODATA &&
           rebalancer->change.events == rebalancer_look(rebalancer).events;
}

static bool finish(struct rebalancer *rebalancer)
{
    struct job *job = &rebalancer->change;
    struct error error;

    {
        LOCK(&rebalancer->mutex);
        if (transfer_is_held_up_locked(rebalancer))
            return false;
        job_count_time_locked(job);
        job->failure = 0;
    }
    plan_free(&rebalancer->plan);
    const int code = phases_finish(rebalancer, &error);

    LOCK(&rebalancer->mutex);
    if (code == -ENODATA) {
        job_fail_locked(job, code, &error);
        job->events = rebalancer_look(rebalancer).events;
        catch_up_insist_locked(rebalancer);
        log_write_once(rebalancer->log, LOG_WARNING, "%s paused: %s", job_name(job->report).text,
                       error.text);
    }
    return code == 0 || code == -EAGAIN || code == -ENODATA;
}

bool transfer_step(struct rebalancer *rebalancer)
{
    struct job *job = &rebalancer->change;
    struct evenfs_job report;
    bool running = false;
    bool has_rounds = false;

    {
        LOCK(&rebalancer->mutex);
        running = !rebalancer->decided && job_is_running_locked(rebalancer, job);
        has_rounds = running && job->in_pass && job->events == rebalancer_look(rebalancer).events &&
                     job->next < rebalancer->plan.round_count;
        report = *job->report;
    }
    if (has_rounds) {
        work_shift(rebalancer, &report);
        return true;
    }
    if (!running)
        medium_close(&rebalancer->medium);
    if (rebalancer->decided)
        return finish(rebalancer);
    if (running && job_end_pass(rebalancer, job))
        decide(rebalancer);
    return running;
}
