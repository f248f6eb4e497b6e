/*
 * Starts a task for each thread that has taken too long over something. Setting a watch and ending
 * it wake no other thread, so they cost next to nothing.
 */
#ifndef EVENFS_UTIL_WATCHDOG_H
#define EVENFS_UTIL_WATCHDOG_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/queue.h>

#include "util/pool.h"

struct watchdog;

/* The caller provides one for as long as it is set. */
struct watch {
    uint64_t deadline; /* by clock_now(); it may be overrun by some milliseconds */
    pool_task_fn *task;
    void *context;

    LIST_ENTRY(watch) link;
    struct watchdog *watchdog;
    bool fired;
};

/* It borrows the pool until watchdog_free(). */
struct watchdog *watchdog_new(struct pool *pool);
/* Every watch must have ended or fired. One that has fired may still be ended. Takes NULL. */
void watchdog_free(struct watchdog *watchdog);

/* Returns false if there is no thread to keep the watch. */
bool watchdog_set(struct watchdog *watchdog, struct watch *watch);
/* Returns false if its task has been started. */
bool watchdog_end(struct watch *watch);
/* Brings the deadline of each watch that is set forward to now. */
void watchdog_hurry(struct watchdog *watchdog);

#endif
