/*
 * A pool of threads that grows with the work, so that a task which never ends holds up no other.
 * Threads that have been idle for a while go away.
 */
#ifndef EVENFS_UTIL_POOL_H
#define EVENFS_UTIL_POOL_H

#include <stdbool.h>
#include <stdint.h>

struct pool;

struct pool *pool_new(void);
/* Does not wait for the tasks that are running. Takes NULL. */
void pool_free(struct pool *pool);
/* Waits until no task is running. Returns false if the deadline, by clock_now(), comes first. */
bool pool_await_quiet(struct pool *pool, uint64_t deadline);

typedef void pool_task_fn(void *context, unsigned index);

/* Starts task(context, 0). With a NULL pool, or no thread to be had, the caller runs it. */
void pool_start(struct pool *pool, pool_task_fn *task, void *context);
/* The same, but where the caller would have to run the task, it returns false instead. */
bool pool_try_start(struct pool *pool, pool_task_fn *task, void *context);

/*
 * Calls task(context, 0) to task(context, count - 1) at once, and returns when all have. A NULL
 * pool calls them in order.
 */
void pool_run(struct pool *pool, unsigned count, pool_task_fn *task, void *context);

#endif
