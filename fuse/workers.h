/*
 * The threads that take the kernel's requests. Unlike those of libfuse's own loop, one that is
 * stuck in a disk can be left behind. Another thread then answers its request, and it no longer
 * counts against the limit or holds up the end of the session.
 */
#ifndef EVENFS_FUSE_WORKERS_H
#define EVENFS_FUSE_WORKERS_H

#include <fuse_lowlevel.h>
#include <pthread.h>
#include <stdbool.h>
#include <sys/queue.h>

struct workers {
    struct fuse_session *session;
    unsigned limit;
    int ended; /* an eventfd, which is readable once the session has ended */

    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t gone;
    LIST_HEAD(, worker) idle;
    unsigned count;
    bool stopping;
    int failure;
};

int workers_start(struct workers *workers, struct fuse_session *session, unsigned limit);
/* Returns when no request is being answered. Fails if a worker could not read from the kernel. */
int workers_stop(struct workers *workers);

/* For a thread that finds itself left behind. From then on it must touch nothing that is shared. */
void workers_drop_out(void);
bool workers_has_dropped_out(void);
/* Whether the calling thread is a worker, and so can be left behind. */
bool workers_includes_caller(void);
/* Stops counting a worker that was left behind. The thread that took its place calls it last. */
void workers_end_relief(struct workers *workers);

#endif
