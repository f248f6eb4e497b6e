/* A store as the kernel sees it: one directory that holds one file. */
#ifndef EVENFS_FUSE_FILESYSTEM_H
#define EVENFS_FUSE_FILESYSTEM_H

#include <fuse_lowlevel.h>
#include <pthread.h>
#include <sys/queue.h>

#include "rebalance/rebalancer.h"

/* The session's user data. Only the handles change while requests are served. */
struct filesystem {
    struct store *store;
    struct rebalancer *rebalancer;
    uid_t owner;
    gid_t group;
    struct timespec mounted_at;
    pthread_key_t buffer_key;

    pthread_mutex_t mutex; /* guards the rest */
    LIST_HEAD(, handle) handles;
    unsigned mappable_handles; /* those that a writable shared mapping could be using */
};

extern const struct fuse_lowlevel_ops filesystem_operations;

/* Borrows the store and the rebalancer until filesystem_destroy(). */
int filesystem_init(struct filesystem *filesystem, struct store *store,
                    struct rebalancer *rebalancer);
void filesystem_destroy(struct filesystem *filesystem);

#endif
