/*
 * The lock on a directory of this host.
 *
 * It is flock(2) on the private file `lock`. Format 1 locked the directory itself, as anyone who
 * can list it may do. That lock is still needed on a node of format 1, and on one without the file.
 * Elsewhere it is taken only if it is free, to shut out whoever finds the file deleted: a daemon
 * may have a request that hangs in a directory which has since been emptied.
 */
#ifndef EVENFS_NODE_POSIX_LOCK_H
#define EVENFS_NODE_POSIX_LOCK_H

#include <stdatomic.h>

#include "node/ops.h"

struct lock {
    int directory;        /* borrowed */
    atomic_int file;      /* -1 if there is none; one can be made while others look */
    atomic_bool writable; /* the file is open for writing */
    bool held;
};

static inline struct lock lock_on(int directory)
{
    return (struct lock){.directory = directory, .file = -1};
}

/* As lock() and make_lock() in ops.h. */
int lock_take(struct lock *lock, enum node_lock kind, unsigned format);
int lock_make_file(struct lock *lock);
void lock_release(struct lock *lock);

#endif
