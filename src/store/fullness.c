#include "store/fullness.h"

#include "store/members.h"

void fullness_note_refusal(struct store *store, int code)
{
    const uint64_t free_bytes = store_free_bytes(store);
    LOCK(&store->mutex);

    (void)fullness_check_locked(store, free_bytes);
    if (!store->refused_for_space)
        journal_write(&store->journal, LOG_ERR,
                      "the store is full, so writes fail: %s; make room on the fullest disk, punch "
                      "holes in the file, or use 'evenfsctl add'",
                      error_describe(code));
    store->refused_for_space = true;
    store->room_at_refusal = free_bytes;
    store->blocks_at_refusal = store->blocks;
}

/* A quota does not show in the free space, but its end shows in the writes that succeed. */
bool fullness_check_locked(struct store *store, uint64_t free_bytes)
{
    const struct geometry *geometry = &store->geometry;

    if (free_bytes > store->room_at_refusal + geometry->extent_size ||
        store->blocks > store->blocks_at_refusal + geometry->extent_blocks)
        store->refused_for_space = false;
    return store->refused_for_space ||
           (free_bytes < geometry->extent_size && members_have_quorum_locked(store));
}
