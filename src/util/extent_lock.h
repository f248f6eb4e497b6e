/* Reader-writer locks on single extents, granted in order of arrival. */
#ifndef EVENFS_UTIL_EXTENT_LOCK_H
#define EVENFS_UTIL_EXTENT_LOCK_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/queue.h>

#include "util/scope.h"

#define EXTENT_LOCK_QUEUES 64

struct extent_locks {
    struct extent_queue {
        pthread_mutex_t mutex;
        pthread_cond_t released;
        TAILQ_HEAD(, extent_hold) holds; /* granted and waiting alike */
    } queues[EXTENT_LOCK_QUEUES];
};

/* The caller provides one for as long as it holds the lock. */
struct extent_hold {
    TAILQ_ENTRY(extent_hold) link;
    struct extent_queue *queue;
    uint32_t extent;
    bool exclusive;
};

void extent_locks_init(struct extent_locks *locks);
void extent_locks_destroy(struct extent_locks *locks);

/* Take several in ascending order, and none twice. */
void extent_lock(struct extent_locks *locks, struct extent_hold *hold, uint32_t extent,
                 bool exclusive);
void extent_unlock(struct extent_hold *hold);

#define LOCK_EXTENT(locks, extent, exclusive)                                                      \
    ON_EXIT(extent_unlock) struct extent_hold SCOPE_NAME(__LINE__);                                \
    extent_lock(locks, &SCOPE_NAME(__LINE__), extent, exclusive)

#endif
