/* Finding the file's data and holes. */
#include <unistd.h>

#include "store/io.h"
#include "store/recent.h"

static bool is_damaged(struct store *store, unsigned member, struct blocks blocks)
{
    LOCK(&store->mutex);

    return blocks_meet(blocks, &store->ledger.accounts[member].damaged);
}

/* Marks that no sound, current copy can give are MARK_UNREADABLE, which counts as data. */
static void read_marks(struct store *store, uint32_t extent, struct span span, uint64_t *marks)
{
    const struct holder *chosen = NULL;
    struct copies copies;

    copies_locate(store, extent, &copies);
    HOLDER_FOREACH (holder, &copies) {
        if (holder->role == ROLE_CURRENT &&
            !is_damaged(store, holder->member, store_blocks_of(store, extent, span)) &&
            (!chosen || io_is_slow(store, chosen->member)))
            chosen = holder;
    }
    for (unsigned i = 0; i < span.count; i++)
        marks[i] = copies.blocks > 0 ? MARK_UNREADABLE : MARK_HOLE;
    if (copies.blocks > 0 && chosen)
        (void)io_read_marks(store, chosen->member, extent, span, marks);
}

static bool find_recent(struct store *store, struct blocks blocks, uint64_t *marks)
{
    LOCK(&store->mutex);

    return recent_find_locked(store, blocks, marks);
}

/* The first block of the span that is a hole, or that is not; else the block after the span. */
static unsigned seek_in_span(struct store *store, uint32_t extent, struct span span, bool hole)
{
    uint64_t marks[SPAN_BLOCKS_MAX];
    uint64_t recent[SPAN_BLOCKS_MAX];
    LOCK_EXTENT(&store->extent_locks, extent, false);

    /* This comes first, since a sync may end meanwhile and put the holder out of date. */
    const bool has_recent = find_recent(store, store_blocks_of(store, extent, span), recent);
    read_marks(store, extent, span, marks);

    LOCK(&store->mutex);
    for (unsigned i = 0; i < span.count; i++) {
        const uint64_t block = store_block_of(store, extent, span.first + i);
        const uint64_t mark = has_recent && recent[i] != MARK_NONE ? recent[i] : marks[i];

        if (hole == (mark == MARK_HOLE && !runmap_get(&store->ledger.torn, block) &&
                     !runmap_get(&store->ledger.unreadable, block)))
            return span.first + i;
    }
    return span.first + span.count;
}

/* Skips the extents that the map alone shows to be all holes, or to have none. */
static uint64_t skip_by_map(struct store *store, uint64_t offset, bool hole)
{
    uint64_t extent = store_extent_at(store, offset);
    LOCK(&store->mutex);
    const struct run *run = runmap_find(&store->ledger.map, extent);

    if (!run)
        return hole ? offset : store_size_limit(store);
    if (!hole)
        return MAX(offset, run->start * store->geometry.extent_size);
    bool dense = run->start <= extent && run->value == store->geometry.extent_blocks;
    return dense ? run->end * store->geometry.extent_size : offset;
}

int64_t store_seek(struct store *store, uint64_t offset, int whence)
{
    const bool hole = whence == SEEK_HOLE;
    struct store_stat stat;

    store_stat(store, &stat);
    if (!store_is_ours(store))
        return -EIO;
    if (offset >= stat.size)
        return -ENXIO;
    while ((offset = skip_by_map(store, offset, hole)) < stat.size) {
        uint32_t extent = store_extent_at(store, offset);
        struct span span =
            trailer_span_from(&store->geometry, store_span_of(store, offset, 1).first);
        SHARE_GATE(&store->gate);
        unsigned block = seek_in_span(store, extent, span, hole);

        offset = MAX(offset, store_block_of(store, extent, block) * BLOCK_BYTES);
        if (block < span.first + span.count)
            break;
    }
    if (offset < stat.size)
        return (int64_t)offset;
    return hole ? (int64_t)stat.size : -ENXIO;
}
