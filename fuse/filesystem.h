/* A store as the kernel sees it: one directory that holds one file. */
#ifndef EVENFS_FUSE_FILESYSTEM_H
#define EVENFS_FUSE_FILESYSTEM_H

#include <fuse_lowlevel.h>
#include <pthread.h>
#include <sys/queue.h>

#include "cache.h"
#include "queue.h"
#include "rebalance/rebalancer.h"
#include "workers.h"

/* How many requests may be waiting for nodes at once, of each kind. */
#define FILESYSTEM_READERS 16
#define FILESYSTEM_WRITERS 8
#define FILESYSTEM_COMMANDS 8

/* The session's user data. While requests are served, the cache, queues and handles change. */
struct filesystem {
    struct store *store;
    struct rebalancer *rebalancer;
    uid_t owner;
    gid_t group;
    struct timespec mounted_at;
    struct workers workers;
    struct cache cache;
    atomic_bool stopping; /* whatever would fill the kernel's cache is refused */

    struct queue reads;    /* and seeks */
    struct queue writes;   /* and all else that changes the file or syncs it */
    struct queue commands; /* the ioctls that do more than report */

    pthread_mutex_t mutex; /* guards the rest */
    LIST_HEAD(, handle) handles;
    unsigned mappable_handles; /* those that a writable shared mapping could be using */
};

extern const struct fuse_lowlevel_ops filesystem_operations;

/* Borrows the store and the rebalancer until filesystem_destroy(). */
void filesystem_init(struct filesystem *filesystem, struct store *store,
                     struct rebalancer *rebalancer);
void filesystem_destroy(struct filesystem *filesystem);

#endif
