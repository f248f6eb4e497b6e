#include "store/trim.h"

#include "store/members.h"
#include "store/mend.h"
#include "store/naming.h"
#include "store/put.h"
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
            const struct holder *holder = &copies.holders[i];
            if (!holder_is(holder, ROLES_WRITTEN))
                continue;
            int code = naming_remove(store, &copies, holder);
            (void)members_blame(store, holder->member, code, "deleting a copy");

            LOCK(&store->mutex);
            store->members[holder->member].names_dirty = true;
            store->state.members[holder->member].untidy |= code < 0;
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
    if (deletion.extents.count > 0)
        save_touch_locked(store, (uint32_t)deletion.extents.runs[0].start,
                          (uint32_t)deletion.extents.runs[deletion.extents.count - 1].end);
    MEMBER_FOREACH (member, &store->state)
        store->state.members[member].untidy |= code < 0;
    runmap_clear(&deletion.extents);
    return code;
}

/* The count of blocks is only a guide, and stops at one. The copies have the last word. */
static int free_if_empty(struct store *store, struct copies *copies)
{
    struct mend_result mended;

    if (copies->blocks != 1 || mend_extent(store, copies, MEND_REPAIR, &mended) < 0 ||
        mended.written_blocks > 0)
        return 0;
    copies->blocks = 0;
    return trim_free(store, copies->extent, copies->extent + 1);
}

int trim_zero(struct store *store, struct copies *copies, uint64_t offset, uint64_t end)
{
    for (size_t length = 0; offset < end; offset += length) {
        length = store_piece_length(store, offset, end - offset);
        int code = put_bytes(store, copies, offset, length, NULL);
        if (code < 0)
            return code;
    }
    return free_if_empty(store, copies);
}

int trim_past_end(struct store *store, struct copies *copies)
{
    uint64_t start = (uint64_t)copies->extent * store->geometry.extent_size;
    uint64_t end = start + store->geometry.extent_size;
    uint64_t size = 0;
    int code = 0;

    {
        LOCK(&store->mutex);
        size = MAX(store->size, start);
    }
    if (copies->blocks == 0)
        return 0;
    if (size < end && size % BLOCK_BYTES != 0) {
        size_t rest = BLOCK_BYTES - size % BLOCK_BYTES;

        /* A block that cannot be read cannot be cut, and must never come back uncut. */
        code = put_bytes(store, copies, size, rest, NULL);
        if (code == -EIO && copies->has_losses)
            code = put_lost(store, copies, store_span_of(store, size, rest).first);
        size += rest;
    }
    if (code == 0)
        code = trim_zero(store, copies, size, end);
    if (code < 0 && copies->blocks > 0) {
        LOCK(&store->mutex);
        copies_mark_torn_locked(store, copies->extent);
    }
    return code;
}
