/* The background threads, and the order in which work is done. */
#include <sys/resource.h>
#include <unistd.h>

#include "rebalance/internal.h"
#include "rebalance/job.h"
#include "store/tidy.h"
#include "util/clock.h"

#define TIDY_RETRY_TICKS 60
#define WORKER_NICENESS 10

static bool step_tidy(struct rebalancer *rebalancer)
{
    struct store *store = rebalancer->store;

    {
        LOCK(&store->mutex);
        if (store->events == rebalancer->tidied_events && store->ticks < rebalancer->tidy_tick)
            return false;
        catch_up_notice_locked(rebalancer);
        rebalancer->tidied_events = store->events;
        rebalancer->tidy_tick = store->ticks + TIDY_RETRY_TICKS;
    }
    return tidy_all(store, TIDY_FULLY);
}

/* Restoring copies that are missing comes before moving them, and that before checking them. */
bool rebalancer_step(struct rebalancer *rebalancer)
{
    struct store *store = rebalancer->store;
    LOCK(&rebalancer->turn);

    if (!store_is_writable(store))
        return scrubbing_step(rebalancer);
    if (store->state.phase > PHASE_STAGING)
        return moving_step(rebalancer) || catch_up_step(rebalancer);
    return step_tidy(rebalancer) || catch_up_step(rebalancer) || moving_step(rebalancer) ||
           scrubbing_step(rebalancer);
}

void rebalancer_take_turn(struct rebalancer *rebalancer)
{
    {
        LOCK(&rebalancer->mutex);
        rebalancer->waiting++;
        pthread_cond_broadcast(&rebalancer->wake);
    }
    pthread_mutex_lock(&rebalancer->turn);
}

void rebalancer_end_turn(struct rebalancer *rebalancer)
{
    pthread_mutex_unlock(&rebalancer->turn);

    LOCK(&rebalancer->mutex);
    rebalancer->waiting--;
    rebalancer->stirred = true;
    rebalancer->bus_free_at = 0;
    pthread_cond_broadcast(&rebalancer->wake);
}

bool rebalancer_wait_until(struct rebalancer *rebalancer, uint64_t time)
{
    struct timespec deadline = clock_timespec(time);

    if (clock_now() >= time)
        return false;
    pthread_cond_timedwait(&rebalancer->wake, &rebalancer->mutex, &deadline);
    return true;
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

    /* On Linux this is for one thread, and for those that it starts. */
    (void)setpriority(PRIO_PROCESS, (id_t)gettid(), WORKER_NICENESS);
    rebalancer->crew = crew_new(rebalancer->options.threads - 1);
    for (bool busy = true; await_work(rebalancer, busy);)
        busy = rebalancer_step(rebalancer);
    crew_free(rebalancer->crew);
    return NULL;
}

static bool await_tick(struct rebalancer *rebalancer)
{
    const uint64_t time = clock_now() + SECOND;
    LOCK(&rebalancer->mutex);

    rebalancer->stirred = true;
    pthread_cond_broadcast(&rebalancer->wake);
    while (!rebalancer->stopping && rebalancer_wait_until(rebalancer, time))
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
    struct store *store = rebalancer->store;
    struct evenfs_job *job = &store->state.job;
    LOCK(&store->mutex);

    if (store->state.phase == PHASE_NONE || !store_is_writable(store))
        return;
    /* Whatever made it pause by itself may have been put right. */
    if (job->state == EVENFS_JOB_PAUSED && job->reason[0])
        task_resume_locked(&rebalancer->change);
    journal_write(&store->journal, LOG_NOTICE, "%s %s", job_name(job).text,
                  job->state == EVENFS_JOB_PAUSED ? "is still paused" : "resumed");
}

static struct rebalancer *new_rebalancer(struct store *store,
                                         const struct rebalancer_options *options)
{
    struct rebalancer *rebalancer = memory_new(1, sizeof *rebalancer);
    pthread_condattr_t monotonic;

    rebalancer->store = store;
    rebalancer->options = *options;
    rebalancer->change.report = &store->state.job;
    rebalancer->catch_up.report = &rebalancer->catch_up_report;
    rebalancer->scrub.report = &rebalancer->scrub_report;
    task_begin(&rebalancer->change);
    task_begin(&rebalancer->catch_up);
    pthread_mutex_init(&rebalancer->turn, NULL);
    pthread_mutex_init(&rebalancer->mutex, NULL);
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_cond_init(&rebalancer->wake, &monotonic);
    pthread_condattr_destroy(&monotonic);
    return rebalancer;
}

static void free_rebalancer(struct rebalancer *rebalancer)
{
    plan_free(&rebalancer->change.plan);
    plan_free(&rebalancer->catch_up.plan);
    pthread_cond_destroy(&rebalancer->wake);
    pthread_mutex_destroy(&rebalancer->mutex);
    pthread_mutex_destroy(&rebalancer->turn);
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

    adopt_open_job(rebalancer);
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
