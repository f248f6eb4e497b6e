#include "store/trim.h"

#include "store/naming.h"
#include "store/put.h"
#include "store/repair.h"
#include "store/save.h"

struct deletion {
    struct store *store;
    struct runmap extents;
};

/* Each task deletes the copies of one rank, which spreads them over the nodes. */
static void delete_task(void *context, unsigned rank)
{
    const struct deletion *deletion = context;
    struct store *store = deletion->store;
    struct copies copies;

    KEY_FOREACH (extent, &deletion->extents, 0, EXTENT_LIMIT) {
        copies_locate(store, (uint32_t)extent, &copies);
        for (unsigned i = rank; i < copies.count; i += store->state.layout.replicas) {
            if (!holder_is(&copies.holders[i], ROLES_ABSENT))
                naming_discard(store, &copies, &copies.holders[i]);
        }
    }
}

int trim_free(struct store *store, uint32_t start, uint32_t end)
{
    struct deletion deletion = {.store = store};

    {
        LOCK(&store->mutex);
        copies_forget_locked(store, start, end, &deletion.extents);
        if (deletion.extents.count > 0)
            save_request_locked(store);
    }
    int code = save_state(store);
    if (code == 0)
        crew_run(runmap_key_count(&deletion.extents) > 1 ? store->crew : NULL,
                 store->state.layout.replicas, delete_task, &deletion);

    LOCK(&store->mutex);
    RUN_FOREACH (run, &deletion.extents)
        save_touch_locked(store, (uint32_t)run->start, (uint32_t)run->end);
    store->upheavals += code < 0;
    MEMBER_FOREACH (member, &store->state)
        store->state.members[member].untidy |= code < 0;
    runmap_clear(&deletion.extents);
    return code;
}

/* The count of blocks is only a guide, and stops at one. The copies have the last word. */
int trim_free_if_empty(struct store *store, struct copies *copies)
{
    struct repair_result result;

    if (copies->blocks != 1)
        return 0;
    repair_extent(store, copies, 0, &result);
    if (result.written_blocks > 0 || result.failure < 0 || copies->torn)
        return 0;
    int code = save_in_flight(store, copies->extent, copies->extent + 1);
    if (code == 0)
        code = trim_free(store, copies->extent, copies->extent + 1);
    copies_locate(store, copies->extent, copies);
    return code;
}

int trim_zero(struct store *store, struct copies *copies, uint64_t offset, uint64_t end)
{
    for (size_t length = 0; offset < end; offset += length) {
        length = store_piece_length(store, offset, end - offset);
        int code = put_bytes(store, copies, offset, length, NULL);
        if (code < 0)
            return code;
    }
    return trim_free_if_empty(store, copies);
}
