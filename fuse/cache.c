#include "cache.h"

#include <errno.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/param.h>
#include <unistd.h>

#include "callbacks.h"
#include "util/scope.h"

/* Well within the margin by which a lease ends here before it does on its node. */
#define LEASED_PAUSE_MILLISECONDS 50
/* A local store may gain remote nodes, but no new lease lapses within this time. */
#define LOCAL_PAUSE_MILLISECONDS 500

struct drop {
    struct fuse_session *session;
    off_t start;
    off_t end;
};

int cache_open(struct cache *cache, struct fuse_session *session, struct store *store)
{
    *cache = (struct cache){
        .session = session,
        .store = store,
        .wanted = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
        .mutex = PTHREAD_MUTEX_INITIALIZER,
        .start = CACHE_END,
    };
    return cache->wanted < 0 ? -errno : 0;
}

void cache_close(struct cache *cache)
{
    (void)close(cache->wanted);
}

void cache_suspect(struct cache *cache, off_t start, off_t end)
{
    LOCK(&cache->mutex);

    cache->start = MIN(cache->start, start);
    cache->end = MAX(cache->end, end);
    (void)eventfd_write(cache->wanted, 1);
}

void cache_suspect_until_open(struct cache *cache)
{
    LOCK(&cache->mutex);

    cache->refusals++;
}

bool cache_may_be_kept(struct cache *cache, uint64_t *ticket)
{
    LOCK(&cache->mutex);

    *ticket = cache->refusals;
    return cache->start >= cache->end && !cache->dropping && cache->dropped == cache->refusals;
}

void cache_note_release(struct cache *cache, uint64_t ticket)
{
    LOCK(&cache->mutex);

    cache->dropped = MAX(cache->dropped, ticket);
}

int cache_pause(const struct cache *cache)
{
    return store_is_leased(cache->store) ? LEASED_PAUSE_MILLISECONDS : LOCAL_PAUSE_MILLISECONDS;
}

static void ask_store(struct cache *cache)
{
    const bool lapsed = store_take_lapse(cache->store);

    if (lapsed)
        store_hurry(cache->store);
    if (store_take_correction(cache->store) || lapsed)
        cache_suspect(cache, 0, CACHE_END);
}

/* Returns whether there is anything to drop. */
static bool begin_drop(struct cache *cache, struct drop *drop)
{
    eventfd_t ignored = 0;
    LOCK(&cache->mutex);

    (void)eventfd_read(cache->wanted, &ignored);
    *drop = (struct drop){cache->session, cache->start, cache->end};
    cache->start = CACHE_END;
    cache->end = 0;
    cache->dropping = drop->start < drop->end;
    return cache->dropping;
}

static void *invalidate(void *context)
{
    const struct drop *drop = context;

    /* It fails if the kernel does not know the file, and then there is nothing to drop. */
    (void)fuse_lowlevel_notify_inval_inode(drop->session, FILE_INODE, drop->start,
                                           drop->end - drop->start);
    return NULL;
}

/* That may take as long as a node hangs, so another thread waits for it while the leases run. */
static void carry_out(struct cache *cache, struct drop *drop)
{
    pthread_t thread;

    if (pthread_create(&thread, NULL, invalidate, drop) != 0) {
        invalidate(drop);
        return;
    }
    for (int pause = 1; pthread_tryjoin_np(thread, NULL) == EBUSY;
         pause = MIN(2 * pause, LEASED_PAUSE_MILLISECONDS)) {
        ask_store(cache);
        (void)poll(NULL, 0, pause);
    }
}

void cache_tend(struct cache *cache)
{
    struct drop drop;

    ask_store(cache);
    if (begin_drop(cache, &drop))
        carry_out(cache, &drop);

    LOCK(&cache->mutex);
    cache->dropping = false;
}
