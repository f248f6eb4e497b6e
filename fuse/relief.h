/*
 * What another thread needs to finish a call, should the worker that is doing the disk's work for
 * it get stuck. That thread also inherits the worker's place in its queue.
 */
#ifndef EVENFS_FUSE_RELIEF_H
#define EVENFS_FUSE_RELIEF_H

#include "queue.h"
#include "store/store.h"

/*
 * Returns the takeover to give to the store, or NULL if the calling thread cannot be left behind.
 * `conclude` replies to the call, and must not need its data.
 */
struct store_takeover *relief_provide(const struct call *call, struct queue *queue,
                                      void (*conclude)(const struct call *call, ssize_t result));

/*
 * Takes the store's result, and returns whether the call is still this thread's to answer. Either
 * way the caller no longer owns the takeover.
 */
bool relief_dismiss(struct store_takeover *takeover, ssize_t result);

#endif
