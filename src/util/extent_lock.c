#include "util/extent_lock.h"

void extent_locks_init(struct extent_locks *locks)
{
    for (unsigned i = 0; i < EXTENT_LOCK_QUEUES; i++) {
        pthread_mutex_init(&locks->queues[i].mutex, NULL);
        pthread_cond_init(&locks->queues[i].released, NULL);
        TAILQ_INIT(&locks->queues[i].holds);
    }
}

void extent_locks_destroy(struct extent_locks *locks)
{
    for (unsigned i = 0; i < EXTENT_LOCK_QUEUES; i++) {
        pthread_mutex_destroy(&locks->queues[i].mutex);
        pthread_cond_destroy(&locks->queues[i].released);
    }
}

static bool must_wait(const struct extent_hold *hold)
{
    for (const struct extent_hold *earlier = TAILQ_FIRST(&hold->queue->holds); earlier != hold;
         earlier = TAILQ_NEXT(earlier, link)) {
        if (earlier->extent == hold->extent && (earlier->exclusive || hold->exclusive))
            return true;
    }
    return false;
}

void extent_lock(struct extent_locks *locks, struct extent_hold *hold, uint32_t extent,
                 bool exclusive)
{
    struct extent_queue *queue = &locks->queues[extent % EXTENT_LOCK_QUEUES];
    LOCK(&queue->mutex);

    *hold = (struct extent_hold){.queue = queue, .extent = extent, .exclusive = exclusive};
    TAILQ_INSERT_TAIL(&queue->holds, hold, link);
    while (must_wait(hold))
        pthread_cond_wait(&queue->released, &queue->mutex);
}

void extent_unlock(struct extent_hold *hold)
{
    struct extent_queue *queue = hold->queue;
    LOCK(&queue->mutex);

    TAILQ_REMOVE(&queue->holds, hold, link);
    pthread_cond_broadcast(&queue->released);
}
