/* A pool of threads for doing one thing to several nodes at once. */
#ifndef EVENFS_UTIL_CREW_H
#define EVENFS_UTIL_CREW_H

struct crew;

typedef void crew_task_fn(void *context, unsigned index);

/* Starts as many of `threads` as the system allows. */
struct crew *crew_new(unsigned threads);
void crew_free(struct crew *crew);

/*
 * Calls task(context, 0) to task(context, count - 1), and returns when all have. The caller works
 * too, and takes whatever no thread is free for, so a busy crew delays nobody and tasks may use
 * the crew themselves. A NULL crew, or one with no threads, runs them in order.
 */
void crew_run(struct crew *crew, unsigned count, crew_task_fn *task, void *context);

#endif
