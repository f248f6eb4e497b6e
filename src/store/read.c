/* Reading the file. */
#include "store/io.h"
#include "store/read_ahead.h"
#include "store/recent.h"
#include "store/recover.h"
#include "store/repair.h"
#include "store/sources.h"

/* While several holders are being waited for, each is looked at this often. */
#define POLL_TIME (10 * MILLISECOND)

/* A reader of whole spans has a cache above us or wants none, so the node need not cache them. */
static struct request *make_request(uint32_t extent, struct span span)
{
    return request_for_copy(REQUEST_READ, span.count == SPAN_BLOCKS_MAX ? REQUEST_UNCACHED : 0,
                            extent, span);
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

/* Whether what a source has given for the span is what the file has. */
static int check_answer(struct store *store, const struct sources *sources,
                        const struct source *source, struct span span, const uint8_t *data)
{
    const struct request *request = source->request;
    const struct answer *answer = node_wait(source->request);

    if (answer->code < 0)
        return answer->code;
    if (sources->recent && !recent_matches(&store->geometry, sources->marks, span.count, data))
        return -EBADMSG;
    if (answer->side_code < 0 && span.first == request->span.first)
        io_note_read_error(store, source->member, request->extent, answer->side_code);
    return 0;
}

/* The request, which has been waited for since `start`, may have been for more than the span. */
static int take_answer(struct store *store, const struct sources *sources,
                       const struct source *source, uint64_t start, struct span span, uint8_t *data)
{
    const struct answer *answer = node_wait(source->request);

    if (answer->code < 0)
        return answer->code;
    memcpy(data, answer->data->bytes + (span.first - source->request->span.first) * BLOCK_BYTES,
           span.count * BLOCK_BYTES);
    note_read_time(store, clock_now() - start);
    return check_answer(store, sources, source, span, data);
}

/* Returns whether the span had been read ahead. If not, the sources may have changed. */
static bool take_read_ahead(struct store *store, struct sources *sources, uint32_t extent,
                            struct span span, uint8_t *data)
{
    struct source *best = sources->each;

    if (sources->count == 0 ||
        !(best->request = read_ahead_find(store->ahead, best->node, extent, span)))
        return false;

    const uint64_t start = clock_now();
    if (!node_wait_until(best->request, start + io_patience(store, best->request->span)))
        node_pass_over(best->request);
    else if (take_answer(store, sources, best, start, span, data) == 0)
        return true;
    sources_release(sources);
    sources_find(store, extent, span, sources);
    return false;
}

/* Finds the sources, and returns whether one of them has to be asked. */
static bool begin_read(struct store *store, struct sources *sources, uint32_t extent,
                       struct span span, uint8_t *data)
{
    sources_find(store, extent, span, sources);
    if (take_read_ahead(store, sources, extent, span, data))
        return false;
    if (!sources->allocated)
        memset(data, 0, span.count * BLOCK_BYTES);
    return sources->allocated;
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
        next->request = node_send(next->node, make_request(extent, span));
        source = await_any(store, sources, asked,
                           last_hope ? UINT64_MAX : start + io_patience(store, span));
        if (!source)
            node_pass_over(next->request);
    }
    return source ? take_answer(store, sources, source, start, span, data) : -EAGAIN;
}

/*
 * This takes no lock on the extent. If a copy was current when the read began, each block that
 * verifies is one that the file has held since then. A block that is caught in the middle of a
 * write fails its checksum, which leads to a ballot.
 */
static int read_one_copy(struct store *store, uint32_t extent, struct span span, uint8_t *data)
{
    ON_EXIT(sources_release) struct sources sources;

    return begin_read(store, &sources, extent, span, data)
               ? read_from(store, &sources, extent, span, data)
               : 0;
}

static int read_span(struct store *store, uint32_t extent, struct span span, uint8_t *data)
{
    struct copies copies;

    if (read_one_copy(store, extent, span, data) == 0)
        return 0;

    SHARE_GATE(&store->gate);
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
    read_ahead_note(store, offset, length, size);
    for (size_t done = 0, piece = 0; done < length; done += piece) {
        piece = store_piece_length(store, offset + done, length - done);
        const int code = read_piece(store, bytes + done, piece, offset + done);
        if (code < 0)
            return code;
    }
    return (ssize_t)length;
}

/*
 * It reads again if the file has shrunk meanwhile, since it may have seen zeros past the new end.
 */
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

static void give_up_attempt(void *context, struct request *request)
{
    struct store_takeover *takeover = context;

    request_release(request);
    takeover->resume(takeover, -EAGAIN);
}

static int attempt_span(struct store *store, uint32_t extent, struct span span, uint8_t *data,
                        struct store_takeover *takeover)
{
    ON_EXIT(sources_release) struct sources sources;
    struct source *source = sources.each;

    if (!begin_read(store, &sources, extent, span, data))
        return 0;
    if (sources.count == 0 || !node_is_worth_attempting(source->node, REQUEST_READ))
        return -EAGAIN;

    const uint64_t start = clock_now();
    struct request *request = make_request(extent, span);
    request->target = data;
    if (!node_attempt(source->node, request, io_patience(store, span), give_up_attempt, takeover))
        return STORE_LEFT_BEHIND;
    source->request = request;
    note_read_time(store, clock_now() - start);
    return check_answer(store, &sources, source, span, data) < 0 ? -EAGAIN : 0;
}

ssize_t store_read_here(struct store *store, void *buffer, size_t length, uint64_t offset,
                        struct store_takeover *takeover)
{
    uint64_t before = 0;
    uint64_t after = 0;
    const int64_t size = look_at_size(store, &before);

    if (size < 0 || offset >= (uint64_t)size || (offset | length) % BLOCK_BYTES != 0)
        return -EAGAIN;
    length = (size_t)MIN(length, (uint64_t)size - offset);
    atomic_fetch_add_explicit(&store->requests, 1, memory_order_relaxed);
    read_ahead_note(store, offset, length, (uint64_t)size);
    for (size_t done = 0, piece = 0; done < length; done += piece) {
        piece = store_piece_length(store, offset + done, length - done);
        const int code = attempt_span(store, store_extent_at(store, offset + done),
                                      store_span_of(store, offset + done, piece),
                                      (uint8_t *)buffer + done, takeover);
        if (code < 0)
            return code;
    }
    return look_at_size(store, &after) >= 0 && after == before ? (ssize_t)length : -EAGAIN;
}
