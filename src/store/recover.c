#include "store/recover.h"

#include "store/mend.h"
#include "store/put.h"
#include "store/save.h"
#include "store/trim.h"

#define RECOVERY_TASKS 4

static int recover(struct store *store, struct copies *copies)
{
    struct mend_result mended;

    if (!store_is_writable(store) || copies_count(copies, ROLE(CURRENT)) == 0)
        return -EIO;
    int code = save_for_change(store);
    if (code == 0)
        code = mend_extent(store, copies, MEND_REMAKE, &mended);
    if (code < 0)
        return code;

    {
        LOCK(&store->mutex);
        /* After a kill, even the copies that needed nothing may not be on disk yet. */
        for (unsigned i = 0; i < copies->count; i++)
            store->members[copies->holders[i].member].names_dirty = true;
        if (!put_settle_locked(store, copies, mended.results))
            return -EIO;
    }
    /* It stays torn meanwhile, which keeps the file from growing over its tail. */
    code = trim_past_end(store, copies);

    LOCK(&store->mutex);
    if (code < 0)
        return code;
    runmap_remove(&store->state.torn, copies->extent);
    /* While it is saved as torn, its in-flight bit does not stand in for an absent member's marks.
     */
    MEMBER_FOREACH (member, &store->state) {
        if (store->state.members[member].absent)
            save_request_locked(store);
    }
    return 0;
}

int recover_locate(struct store *store, uint32_t extent, struct copies *copies)
{
    copies_locate(store, extent, copies);
    if (!copies->torn)
        return 0;

    int code = recover(store, copies);
    copies_locate(store, extent, copies);
    return code;
}

struct recovery {
    struct store *store;
    uint64_t next; /* under the store's mutex, as is the count */
    uint64_t count;
};

static bool take_next(struct recovery *recovery, bool last_succeeded, uint32_t *extent)
{
    LOCK(&recovery->store->mutex);
    uint64_t next = runmap_next(&recovery->store->state.torn, recovery->next);

    recovery->count += last_succeeded;
    if (next >= EXTENT_LIMIT)
        return false;
    recovery->next = next + 1;
    *extent = (uint32_t)next;
    return true;
}

static void recovery_task(void *context, unsigned index)
{
    struct recovery *recovery = context;
    struct store *store = recovery->store;
    struct copies copies;
    uint32_t extent = 0;

    (void)index;
    for (bool succeeded = false; take_next(recovery, succeeded, &extent);) {
        LOCK_SHARED(&store->gate);
        LOCK_EXTENT(&store->extent_locks, extent, true);
        succeeded = recover_locate(store, extent, &copies) == 0;
    }
}

uint64_t recover_all(struct store *store)
{
    struct recovery recovery = {.store = store};

    crew_run(store->crew, RECOVERY_TASKS, recovery_task, &recovery);
    return recovery.count;
}
