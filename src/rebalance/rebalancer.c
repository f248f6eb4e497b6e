/* The background threads, and the order in which work is done. */
#include "rebalance/catch_up.h"
#include "rebalance/job.h"
#include "rebalance/reindex.h"
#include "rebalance/scrub.h"
#include "rebalance/transfer.h"

#define REINDEX_RETRY_TICKS 60

static bool reindex_step(struct rebalancer *rebalancer, const struct store_view *view)
{
    {
        LOCK(&rebalancer->mutex);
        if (view->events == rebalancer->reindexed_events && view->ticks < rebalancer->reindex_tick)
            return false;
        catch_up_notice_locked(rebalancer);
        rebalancer->reindexed_events = view->events;
        rebalancer->reindex_tick = view->ticks + REINDEX_RETRY_TICKS;
    }
    return reindex_all(rebalancer->store, REINDEX_FULLY);
}

/* Restoring copies that are missing comes before moving them, and that before checking them. */
bool rebalancer_step(struct rebalancer *rebalancer)
{
    LOCK(&rebalancer->turn);
    const struct store_view view = rebalancer_look(rebalancer);

    if (!view.writable)
        return scrub_step(rebalancer);
    if (rebalancer->decided)
        return transfer_step(rebalancer) || catch_up_step(rebalancer);
    return reindex_step(rebalancer, &view) || catch_up_step(rebalancer) ||
           transfer_step(rebalancer) || scrub_step(rebalancer);
}

static bool await_work(struct rebalancer *rebalancer, bool busy)
{
    LOCK(&rebalancer->mutex);

    while (!rebalancer->stopping && (rebalancer->waiting > 0 || !(busy || rebalancer->stirred)))
        pthread_cond_wait(&rebalancer->wake, &rebalancer->mutex);
    rebalancer->stirred = false;
    return !rebalancer->stopping;
}

static void *work(void *context)
{
    struct rebalancer *rebalancer = context;

    for (bool busy = true; await_work(rebalancer, busy);)
        busy = rebalancer_step(rebalancer);
    return NULL;
}

static bool await_tick(struct rebalancer *rebalancer)
{
    const uint64_t time = clock_now() + SECOND;
    LOCK(&rebalancer->mutex);

    rebalancer->stirred = true;
    pthread_cond_broadcast(&rebalancer->wake);
    while (!rebalancer->stopping && clock_wait(&rebalancer->wake, &rebalancer->mutex, time))
        continue;
    return !rebalancer->stopping;
}

static void *tick(void *context)
{
    struct rebalancer *rebalancer = context;

    while (await_tick(rebalancer))
        store_tick(rebalancer->store);
    return NULL;
}

static void adopt_open_job(struct rebalancer *rebalancer)
{
    const struct evenfs_job *report = &rebalancer->records.open;
    LOCK(&rebalancer->mutex);

    if (report->kind == EVENFS_JOB_NONE)
        return;
    /* Whatever made it pause by itself may have been put right. */
    if (report->state == EVENFS_JOB_PAUSED && report->reason[0])
        job_resume_locked(&rebalancer->change);
    log_write(rebalancer->log, LOG_NOTICE, "%s %s", job_name(report).text,
              report->state == EVENFS_JOB_PAUSED ? "is still paused" : "resumed");
}

static struct rebalancer *new_rebalancer(struct store *store,
                                         const struct rebalancer_options *options)
{
    struct rebalancer *rebalancer = memory_new(1, sizeof *rebalancer);

    pthread_mutex_init(&rebalancer->turn, NULL);
    pthread_mutex_init(&rebalancer->mutex, NULL);
    pthread_cond_init(&rebalancer->wake, NULL);
    rebalancer->store = store;
    rebalancer->log = store_log(store);
    rebalancer->options = *options;
    store_get_jobs(store, &rebalancer->records);
    rebalancer->decided = rebalancer_look(rebalancer).seating.phase > PHASE_STAGING;
    job_adopt(&rebalancer->change, &rebalancer->records.open);
    rebalancer->catch_up.report = &rebalancer->catch_up_report;
    scrub_adopt(rebalancer);
    medium_init(&rebalancer->medium, store);
    return rebalancer;
}

static void free_rebalancer(struct rebalancer *rebalancer)
{
    plan_free(&rebalancer->plan);
    pthread_cond_destroy(&rebalancer->wake);
    pthread_mutex_destroy(&rebalancer->mutex);
    pthread_mutex_destroy(&rebalancer->turn);
    medium_destroy(&rebalancer->medium);
    free(rebalancer);
}

static void ask_to_stop(struct rebalancer *rebalancer)
{
    LOCK(&rebalancer->mutex);

    rebalancer->stopping = true;
    pthread_cond_broadcast(&rebalancer->wake);
}

int rebalancer_start(struct rebalancer **result, struct store *store,
                     const struct rebalancer_options *options)
{
    struct rebalancer *rebalancer = new_rebalancer(store, options);
    int code = 0;

    if (rebalancer_look(rebalancer).writable) {
        (void)reindex_all(store, REINDEX_QUICKLY);
        adopt_open_job(rebalancer);
    }
    rebalancer->has_threads = options->threads > 0;
    if (rebalancer->has_threads)
        code = -pthread_create(&rebalancer->ticker, NULL, tick, rebalancer);
    if (rebalancer->has_threads && code == 0) {
        code = -pthread_create(&rebalancer->worker, NULL, work, rebalancer);
        if (code < 0) {
            ask_to_stop(rebalancer);
            pthread_join(rebalancer->ticker, NULL);
        }
    }
    if (code < 0)
        free_rebalancer(rebalancer);
    *result = code < 0 ? NULL : rebalancer;
    return code;
}

void rebalancer_stop(struct rebalancer *rebalancer)
{
    ask_to_stop(rebalancer);
    if (rebalancer->has_threads) {
        pthread_join(rebalancer->worker, NULL);
        pthread_join(rebalancer->ticker, NULL);
    }
    free_rebalancer(rebalancer);
}
