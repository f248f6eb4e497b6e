#include "store/scrub.h"

#include "store/naming.h"
#include "store/recover.h"

/* What is cached says nothing about the disk, so it is dropped, and all copies are fetched anew. */
static void hint_copies(struct store *store, const struct copies *copies, bool fetch)
{
    const struct span whole = {0, store->geometry.extent_blocks};

    for (unsigned i = 0; i < copies->count; i++) {
        const struct holder *holder = &copies->holders[i];
        struct copy copy;

        if (!holder_is(holder, ROLES_WRITTEN))
            continue;
        if (fetch)
            copy_forget(store->members[holder->member].node, copies->extent);
        if (naming_open(store, copies, holder, NODE_OPEN_READ, &copy) < 0)
            continue;
        copy_hint(&copy, NODE_HINT_FORGET, whole);
        if (fetch && copies->blocks > whole.count / 2)
            copy_hint(&copy, NODE_HINT_WILL_READ, whole);
        copy_close(&copy);
    }
}

void scrub_extent(struct store *store, uint32_t extent, bool repair, struct mend_result *result)
{
    struct copies copies;
    LOCK_SHARED(&store->gate);
    LOCK_EXTENT(&store->extent_locks, extent, true);

    *result = (struct mend_result){0};
    (void)recover_locate(store, extent, &copies);
    if (copies.blocks == 0)
        return;
    hint_copies(store, &copies, true);
    if (mend_extent(store, &copies, repair && !copies.torn ? MEND_REPAIR : MEND_LOOK, result) < 0)
        result->lost_blocks = copies.blocks;
    hint_copies(store, &copies, false);
}
