#include "store/recent.h"

/* MARK_HOLE is 0, which a map cannot hold. No write has MARK_NONE, so the two swap values. */
static uint64_t exchange_hole(uint64_t mark)
{
    return mark_has_data(mark) ? mark : mark ^ (MARK_HOLE ^ MARK_NONE);
}

void recent_note_locked(struct store *store, struct blocks blocks, const uint64_t *marks)
{
    for (uint64_t block = blocks.start; block < blocks.end; block++)
        runmap_set(&store->recent.waiting, block, block + 1,
                   exchange_hole(marks[block - blocks.start]));
}

bool recent_find_locked(const struct store *store, struct blocks blocks, uint64_t *marks)
{
    if (!unsynced_meets(&store->recent, blocks))
        return false;
    for (uint64_t block = blocks.start; block < blocks.end; block++) {
        const uint64_t newer = runmap_get(&store->recent.waiting, block);

        marks[block - blocks.start] =
            exchange_hole(newer ? newer : runmap_get(&store->recent.syncing, block));
    }
    return true;
}

bool recent_matches(const struct geometry *geometry, const uint64_t *marks, unsigned count,
                    const uint8_t *data)
{
    for (unsigned i = 0; i < count; i++) {
        if (marks[i] != MARK_NONE && trailer_checksum(data + i * BLOCK_BYTES) !=
                                         (marks[i] == MARK_HOLE ? geometry->zeros_mark : marks[i]))
            return false;
    }
    return true;
}
