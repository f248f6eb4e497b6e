/*
 * Dropping the kernel's cache of the file when it may differ from the store. The kernel waits for
 * the answer to each page's read or write before it drops that page, so no worker may ask it to.
 * Workers note what is suspect, and the session's own thread has it dropped.
 */
#ifndef EVENFS_FUSE_CACHE_H
#define EVENFS_FUSE_CACHE_H

#include <fuse_lowlevel.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

#include "store/store.h"

/* As the end of a range: whatever the kernel has. */
#define CACHE_END INT64_MAX

struct cache {
    struct fuse_session *session;
    struct store *store;
    int wanted; /* an eventfd, which is readable while something waits to be dropped */

    pthread_mutex_t mutex; /* guards the rest */
    off_t start;           /* of one range that covers all that waits */
    off_t end;
    bool dropping;
    uint64_t refusals; /* of mappings' pages */
    uint64_t dropped;  /* how many of those an open is known to have dropped */
};

int cache_open(struct cache *cache, struct fuse_session *session, struct store *store);
void cache_close(struct cache *cache);

/*
 * Has the range dropped within moments, and the file's attributes with it. Call it before replying
 * to a change that failed: the kernel may keep the bytes that were refused, or miss the part of the
 * change that was made.
 */
void cache_suspect(struct cache *cache, off_t start, off_t end);
/*
 * For a mapping's page that could not be written back. The next open drops the cache. Doing so at
 * once would undo the program's bytes under its hands, and would wait for more such writes.
 */
void cache_suspect_until_open(struct cache *cache);
/*
 * For an open: whether it may keep the cache. The kernel drops it only after the reply, so other
 * opens may not keep it either, until `ticket` is handed in at the release.
 */
bool cache_may_be_kept(struct cache *cache, uint64_t *ticket);
void cache_note_release(struct cache *cache, uint64_t ticket);

/* How many milliseconds may pass between two calls to cache_tend(). */
int cache_pause(const struct cache *cache);
/* Drops what is suspect, by the workers' word or the store's. The workers must be running. */
void cache_tend(struct cache *cache);

#endif
