/* What a mounted store does by itself, once a tick. */
#include "store/membership.h"
#include "store/read_ahead.h"
#include "store/recover.h"
#include "store/standing.h"
#include "store/sync.h"
#include "store/tail.h"

#define CHECKPOINT_TICKS 5
/* How often a block is tried again whose errors have lasted. */
#define FAILING_TICKS 600

void store_tick(struct store *store)
{
    uint64_t requests = atomic_load_explicit(&store->requests, memory_order_relaxed);
    bool idle = requests == store->requests_at_tick;
    bool checkpoint = false;
    bool eventful = false;

    store->requests_at_tick = requests;
    members_tick(store->members, idle && (store->ticks + 1) % CHECKPOINT_TICKS == 0);
    membership_admit(store);
    {
        LOCK(&store->mutex);
        checkpoint = ++store->ticks % CHECKPOINT_TICKS == 0;
        if (checkpoint && store_is_writable(store))
            standing_recheck(store, VERDICT_ERRING,
                             VERDICT_FAILING - (store->ticks % FAILING_TICKS != 0));
        eventful = store->events != store->events_at_tick;
        store->events_at_tick = store->events;
    }

    log_tick(store->log);
    read_ahead_tick(store->ahead);
    if (store_is_writable(store) && (eventful || checkpoint)) {
        (void)recover_all(store, 0);
        tail_tidy(store);
    }
    /* A failure here has been logged, and the user's next sync meets it again. */
    if (store_is_writable(store) && checkpoint)
        (void)sync_checkpoint(store, false);
    else if (store_is_writable(store) && (idle || eventful))
        (void)sync_flush(store);
}
