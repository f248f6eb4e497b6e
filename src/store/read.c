/* Reading the file. */
#include "store/io.h"
#include "store/recent.h"
#include "store/recover.h"
#include "store/repair.h"

/* How far a sequential reader is kept ahead of, so that several disks work for it at once. */
#define READ_AHEAD_BYTES (UINT32_C(16) << 20)

/* While several holders are being waited for, each is looked at this often. */
#define POLL_TIME (10 * MILLISECOND)

/* The current holders of a span, best first. None if one copy's word is not enough. */
struct sources {
    bool allocated;
    bool others; /* there are holders that a ballot could turn to */
    bool recent; /* some blocks are not synced, and must have these marks */
    uint64_t marks[SPAN_BLOCKS_MAX];
    unsigned count;
    struct source {
        unsigned member;
        struct node *node;
        struct request *request;
    } each[SEAT_MAX];
};

static bool needs_ballot_locked(const struct store *store, struct blocks blocks)
{
    return blocks_meet(blocks, &store->ledger.torn) ||
           blocks_meet(blocks, &store->ledger.unreadable);
}

/* They go by rank, which spreads the extents evenly over the nodes, but the slow come last. */
static void find_sources(struct store *store, uint32_t extent, struct span span,
                         struct sources *sources)
{
    struct copies copies;
    unsigned quick = 0;
    LOCK(&store->mutex);

    copies_locate_locked(store, extent, &copies);
    sources->allocated = copies.blocks > 0;
    sources->others = false;
    sources->count = 0;
    if (!sources->allocated || needs_ballot_locked(store, store_blocks_of(store, extent, span)))
        return;
    sources->recent =
        recent_find_locked(store, store_blocks_of(store, extent, span), sources->marks);
    HOLDER_FOREACH (holder, &copies) {
        struct node *node = store->roll.members[holder->member].node;

        sources->others |= holder_is(holder, ROLE(FOLLOWING) | ROLE(STALE));
        if (holder->role != ROLE_CURRENT)
            continue;
        struct source *source = &sources->each[sources->count++];
        *source = (struct source){holder->member, node_hold(node), NULL};
        if (!node_is_slow(node)) {
            SWAP(*source, sources->each[quick]);
            quick++;
        }
    }
}

static void release_sources(struct sources *sources)
{
    for (unsigned i = 0; i < sources->count; i++) {
        request_release(sources->each[i].request);
        node_release(sources->each[i].node);
    }
}

/* Returns the first source to answer, of those that were asked, or NULL if none has by then. */
static const struct source *await_any(const struct store *store, const struct sources *sources,
                                      unsigned asked, uint64_t time)
{
    if (asked == 1 || (!store->host.pool && time == UINT64_MAX))
        return node_wait_until(sources->each[0].request, time) ? sources->each : NULL;
    do {
        for (unsigned i = asked; i-- > 0;) {
            if (node_wait_until(sources->each[i].request,
                                i + 1 == asked ? clock_now() + POLL_TIME : 0))
                return &sources->each[i];
        }
    } while (store->host.pool && clock_now() < time);
    return NULL;
}

static void note_read_time(struct store *store, uint64_t time)
{
    const uint64_t usual = atomic_load_explicit(&store->read_time, memory_order_relaxed);

    atomic_store_explicit(&store->read_time, usual - usual / 16 + time / 16, memory_order_relaxed);
}

/* Asks one source after another, while those before it are far slower than usual. */
static int read_from(struct store *store, struct sources *sources, uint32_t extent,
                     struct span span, uint8_t *data)
{
    const struct source *source = NULL;
    uint64_t start = 0;

    for (unsigned asked = 1; asked <= sources->count && !source; asked++) {
        struct source *next = &sources->each[asked - 1];
        const bool last_hope = asked == sources->count && !sources->others;

        start = clock_now();
        next->request = node_send(next->node, request_for_copy(REQUEST_READ, 0, extent, span));
        source =
            await_any(store, sources, asked, last_hope ? UINT64_MAX : start + io_patience(store));
        if (!source)
            node_pass_over(next->request);
    }
    if (!source)
        return -EAGAIN;

    const struct answer *answer = node_wait(source->request);
    if (answer->code < 0)
        return answer->code;
    if (sources->recent &&
        !recent_matches(&store->geometry, sources->marks, span.count, answer->data->bytes))
        return -EBADMSG;
    if (answer->side_code < 0)
        io_note_read_error(store, source->member, extent, answer->side_code);
    memcpy(data, answer->data->bytes, span.count * BLOCK_BYTES);
    note_read_time(store, clock_now() - start);
    return 0;
}

/*
 * This takes no lock. A copy that was current at the start has, wherever it verifies, bytes that
 * the file has had since; and one that is caught in the middle of a write leads to a ballot.
 */
static int read_one_copy(struct store *store, uint32_t extent, struct span span, uint8_t *data)
{
    ON_EXIT(release_sources) struct sources sources;

    find_sources(store, extent, span, &sources);
    if (sources.allocated)
        return read_from(store, &sources, extent, span, data);
    memset(data, 0, span.count * BLOCK_BYTES);
    return 0;
}

static int read_span(struct store *store, uint32_t extent, struct span span, uint8_t *data)
{
    struct copies copies;

    if (read_one_copy(store, extent, span, data) == 0)
        return 0;

    LOCK_SHARED(&store->gate);
    LOCK_EXTENT(&store->extent_locks, extent, true);
    /* A block that stays torn is read as its recovery would leave it, if that can be known. */
    (void)recover_locate(store, extent, &copies);
    if (copies.blocks > 0)
        return repair_read(store, &copies, span, data);
    memset(data, 0, span.count * BLOCK_BYTES);
    return 0;
}

static int read_piece(struct store *store, uint8_t *bytes, size_t length, uint64_t offset)
{
    struct span span = store_span_of(store, offset, length);

    if (length == span.count * BLOCK_BYTES)
        return read_span(store, store_extent_at(store, offset), span, bytes);

    AUTO_FREE uint8_t *blocks = memory_resize(NULL, span.count, BLOCK_BYTES);
    int code = read_span(store, store_extent_at(store, offset), span, blocks);
    if (code == 0)
        memcpy(bytes, blocks + offset % BLOCK_BYTES, length);
    return code;
}

static void prefetch(struct store *store, uint64_t offset, size_t length)
{
    const uint32_t extent = store_extent_at(store, offset);
    const struct span span = store_span_of(store, offset, length);
    ON_EXIT(release_sources) struct sources sources;

    find_sources(store, extent, span, &sources);
    if (sources.count > 0 && !node_is_slow(sources.each[0].node))
        sources.each[0].request =
            node_send(sources.each[0].node, request_for_copy(REQUEST_PREFETCH, 0, extent, span));
}

/* The kernel reads ahead within a file, and here every extent is another. */
static void read_ahead(struct store *store, uint64_t offset, size_t length, uint64_t size)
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

/* Returns the size, or -EIO if the nodes can no longer be believed. */
static int64_t look_at_size(struct store *store, uint64_t *shrinks)
{
    LOCK(&store->mutex);

    *shrinks = store->shrinks;
    return store_is_ours_locked(store) ? (int64_t)store->size : -EIO;
}

static ssize_t read_pieces(struct store *store, uint8_t *bytes, size_t length, uint64_t offset,
                           uint64_t size)
{
    if (offset >= size)
        return 0;
    length = (size_t)MIN(length, size - offset);
    atomic_fetch_add_explicit(&store->requests, 1, memory_order_relaxed);
    read_ahead(store, offset, length, size);
    for (size_t done = 0, piece = 0; done < length; done += piece) {
        piece = store_piece_length(store, offset + done, length - done);
        const int code = read_piece(store, bytes + done, piece, offset + done);
        if (code < 0)
            return code;
    }
    return (ssize_t)length;
}

/* If the file is cut meanwhile, what was read may be the zeros past its new end. */
ssize_t store_read(struct store *store, void *buffer, size_t length, uint64_t offset)
{
    uint64_t before = 0;
    uint64_t after = 0;
    int64_t size = look_at_size(store, &after);
    ssize_t result = -EIO;

    for (bool again = size >= 0; again; again = size >= 0 && after != before) {
        before = after;
        result = read_pieces(store, buffer, length, offset, (uint64_t)size);
        size = look_at_size(store, &after);
    }
    return size < 0 ? (ssize_t)size : result;
}
