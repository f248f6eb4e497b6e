/*
 * A thread beside the session's loop. It drops the kernel's cache of the file when the store ceases
 * to be ours, and ends the loop when the daemon is told to stop.
 *
 * One thread does both, so that the second never overtakes the first. Dropping a page waits in the
 * kernel for the answer to its read or write, and keeps the connection open meanwhile. If the loop
 * had ended, that would be for ever.
 */
#ifndef EVENFS_FUSE_WATCHER_H
#define EVENFS_FUSE_WATCHER_H

#include "filesystem.h"

struct watcher {
    struct fuse_session *session;
    struct store *store;
    int stop;
    int loop_ended; /* an eventfd */
    pthread_t loop;
    pthread_t thread;
};

/* The calling thread must run the loop next. It is ended once `stop` is readable. */
int watcher_start(struct watcher *watcher, struct fuse_session *session, struct store *store,
                  int stop);
/* Call it when the loop has ended, for whatever reason. */
void watcher_stop(struct watcher *watcher);

#endif
