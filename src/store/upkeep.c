/* What a mounted store does by itself, once a tick. */
#include "store/members.h"
#include "store/reader.h"
#include "store/recover.h"
#include "store/rejoin.h"
#include "store/standing.h"
#include "store/sync.h"
#include "store/tail.h"

#define CHECKPOINT_TICKS 5
/* How often a block is tried again whose errors have lasted. */
#define FAILING_TICKS 600

static void close_idle_files(struct store *store)
{
    LOCK_SHARED(&store->gate);

    MEMBER_FOREACH (member, &store->state) {
        if (store->members[member].node)
            files_close_clean(store->members[member].node, 0, EXTENT_LIMIT);
    }
}

void store_tick(struct store *store)
{
    uint64_t requests = atomic_load_explicit(&store->requests, memory_order_relaxed);
    bool idle = requests == store->requests_at_tick;
    bool checkpoint = false;
    bool eventful = false;

    store->requests_at_tick = requests;
    members_check_all(store);
    rejoin_probe_all(store);
    {
        LOCK(&store->mutex);
        checkpoint = ++store->ticks % CHECKPOINT_TICKS == 0;
        if (checkpoint && store_is_writable(store))
            standing_recheck(store, VERDICT_ERRING,
                             VERDICT_FAILING - (store->ticks % FAILING_TICKS != 0));
        eventful = store->events != store->events_at_tick;
        store->events_at_tick = store->events;
    }

    journal_tick(&store->journal);
    reader_release_all(store);
    if (store_is_writable(store) && (eventful || checkpoint))
        (void)recover_all(store, 0);
    if (store_is_writable(store) && (eventful || checkpoint))
        tail_tidy(store);
    /* A failure here has been logged, and the user's next sync meets it again. */
    if (store_is_writable(store) && checkpoint)
        (void)sync_checkpoint(store, false);
    else if (store_is_writable(store) && (idle || eventful))
        (void)sync_flush(store);
    if (idle && checkpoint)
        close_idle_files(store);
}
