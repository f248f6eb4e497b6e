#include "store/read_ahead.h"

#include "store/sources.h"

/* How far a sequential reader is kept ahead of, so that several disks work for it at once. */
#define READ_AHEAD_BYTES (UINT32_C(16) << 20)

static void prefetch(struct store *store, uint64_t offset, size_t length)
{
    const uint32_t extent = store_extent_at(store, offset);
    const struct span span = store_span_of(store, offset, length);
    ON_EXIT(sources_release) struct sources sources;

    sources_find(store, extent, span, &sources);
    if (sources.count > 0 && !node_is_slow(sources.each[0].node))
        sources.each[0].request =
            node_send(sources.each[0].node, request_for_copy(REQUEST_PREFETCH, 0, extent, span));
}

void read_ahead(struct store *store, uint64_t offset, size_t length, uint64_t size)
{
    uint64_t end = offset + length;
    uint64_t last_end = atomic_exchange_explicit(&store->read_end, end, memory_order_relaxed);
    uint64_t from = atomic_load_explicit(&store->ahead_until, memory_order_relaxed);
    uint64_t until = MIN(end + READ_AHEAD_BYTES, size);

    if (offset != last_end || length < 16 * BLOCK_BYTES)
        return;
    uint64_t next = from >= end && from <= end + 2 * READ_AHEAD_BYTES ? from : end;
    /* At most twice what was read, so that the window opens only for a reader that goes on. */
    until = MIN(until, next + 2 * length);
    if (next >= until)
        return;
    until += store_piece_length(store, until - 1, UINT64_MAX) - 1;
    if (!atomic_compare_exchange_strong(&store->ahead_until, &from, until))
        return;
    for (size_t piece = 0; next < until; next += piece) {
        piece = store_piece_length(store, next, until - next);
        prefetch(store, next, piece);
    }
}
