#include "rebalance/throttle.h"

#include "util/clock.h"

/* A piece that got in the way of a request is followed by a rest this many times as long. */
#define REST_FACTOR 3
#define REST_MAX SECOND
/* With no request for this long, the file counts as idle again. */
#define CALM_TIME (50 * MILLISECOND)
/* After a short stall, such as a sync, the job may exceed its rate to make up this much time. */
#define BUS_CREDIT (200 * MILLISECOND)

/* Between hosts, workers mostly wait, and it takes this many to keep every link busy. */
#define REMOTE_WORKERS 16U

static bool is_crowded(const struct rebalancer *rebalancer)
{
    return rebalancer->rest_until > 0 && clock_now() < rebalancer->rest_until + CALM_TIME;
}

void throttle_run(struct rebalancer *rebalancer, pool_task_fn *work, void *context)
{
    const bool remote = rebalancer->has_threads && rebalancer_look(rebalancer).remote;
    bool alone = false;

    {
        LOCK(&rebalancer->mutex);
        alone = rebalancer->alone = is_crowded(rebalancer);
    }
    pool_run(store_node_host(rebalancer->store)->pool,
             alone ? 1 : MAX(rebalancer->options.threads, remote ? REMOTE_WORKERS : 1), work,
             context);
}

uint64_t throttle_book_bus(struct rebalancer *rebalancer, uint64_t bytes, uint64_t rate)
{
    const uint64_t now = clock_now();
    LOCK(&rebalancer->mutex);

    if (rate == 0)
        return 0;
    if (rebalancer->bus_free_at == 0)
        rebalancer->bus_free_at = now;
    else if (rebalancer->bus_free_at + BUS_CREDIT < now)
        rebalancer->bus_free_at = now - BUS_CREDIT;
    rebalancer->bus_free_at += (uint64_t)((double)bytes / (double)rate * (double)SECOND);
    return rebalancer->bus_free_at;
}

bool throttle_begin(struct rebalancer *rebalancer, uint64_t time, struct piece *piece)
{
    LOCK(&rebalancer->mutex);

    while (!rebalancer->stopping && rebalancer->waiting == 0) {
        const uint64_t start = MAX(time, rebalancer->rest_until);

        if (clock_now() >= start) {
            *piece = (struct piece){clock_now(), store_count_requests(rebalancer->store)};
            return true;
        }
        (void)clock_wait(&rebalancer->wake, &rebalancer->mutex, start);
    }
    /* The time that was booked for this piece goes unused. */
    rebalancer->bus_free_at = 0;
    return false;
}

bool throttle_end(struct rebalancer *rebalancer, const struct piece *piece)
{
    const uint64_t now = clock_now();
    LOCK(&rebalancer->mutex);

    if (!rebalancer->has_threads)
        return false;
    if (store_count_requests(rebalancer->store) != piece->requests)
        rebalancer->rest_until = now + MIN((now - piece->started) * REST_FACTOR, REST_MAX);
    return is_crowded(rebalancer) == rebalancer->alone;
}
