#include "util/watchdog.h"

#include "util/clock.h"
#include "util/memory.h"
#include "util/scope.h"

#define ROUND_TIME (25 * MILLISECOND)
/* Its thread goes away after this many rounds with nothing to watch. */
#define IDLE_ROUNDS 40

struct watchdog {
    pthread_mutex_t mutex; /* guards the rest; comes before the pool's */
    struct pool *pool;     /* NULL once the owner has gone */
    LIST_HEAD(, watch) watches;
    unsigned references;  /* the owner's, its thread's, and each watch's */
    unsigned rounds_left; /* 0 while it has no thread */
};

struct watchdog *watchdog_new(struct pool *pool)
{
    struct watchdog *watchdog = memory_new(1, sizeof *watchdog);

    pthread_mutex_init(&watchdog->mutex, NULL);
    watchdog->pool = pool;
    watchdog->references = 1;
    return watchdog;
}

static void release_and_unlock(struct watchdog *watchdog)
{
    const bool last = --watchdog->references == 0;

    pthread_mutex_unlock(&watchdog->mutex);
    if (!last)
        return;
    pthread_mutex_destroy(&watchdog->mutex);
    free(watchdog);
}

void watchdog_free(struct watchdog *watchdog)
{
    if (!watchdog)
        return;
    pthread_mutex_lock(&watchdog->mutex);
    watchdog->pool = NULL;
    release_and_unlock(watchdog);
}

/* A task that finds no thread is tried again in the next round. */
static void fire_overdue_locked(struct watchdog *watchdog)
{
    const uint64_t now = clock_now();

    for (struct watch *next = LIST_FIRST(&watchdog->watches), *watch = NULL; (watch = next);) {
        next = LIST_NEXT(watch, link);
        watch->fired =
            now >= watch->deadline && pool_try_start(watchdog->pool, watch->task, watch->context);
        if (watch->fired)
            LIST_REMOVE(watch, link);
    }
}

static void keep_watch(void *context, unsigned index)
{
    const struct timespec rest = clock_timespec(ROUND_TIME);
    struct watchdog *watchdog = context;

    (void)index;
    pthread_mutex_lock(&watchdog->mutex);
    while (watchdog->pool && (!LIST_EMPTY(&watchdog->watches) || --watchdog->rounds_left > 0)) {
        pthread_mutex_unlock(&watchdog->mutex);
        nanosleep(&rest, NULL);
        pthread_mutex_lock(&watchdog->mutex);
        fire_overdue_locked(watchdog);
    }
    release_and_unlock(watchdog);
}

bool watchdog_set(struct watchdog *watchdog, struct watch *watch)
{
    LOCK(&watchdog->mutex);

    if (watchdog->rounds_left == 0 && !pool_try_start(watchdog->pool, keep_watch, watchdog))
        return false;
    watchdog->references += 1U + (watchdog->rounds_left == 0);
    watchdog->rounds_left = IDLE_ROUNDS;
    watch->watchdog = watchdog;
    watch->fired = false;
    LIST_INSERT_HEAD(&watchdog->watches, watch, link);
    return true;
}

bool watchdog_end(struct watch *watch)
{
    pthread_mutex_lock(&watch->watchdog->mutex);
    const bool in_time = !watch->fired;

    if (in_time)
        LIST_REMOVE(watch, link);
    release_and_unlock(watch->watchdog);
    return in_time;
}

void watchdog_hurry(struct watchdog *watchdog)
{
    struct watch *watch = NULL;
    LOCK(&watchdog->mutex);

    LIST_FOREACH (watch, &watchdog->watches, link)
        watch->deadline = 0;
}
