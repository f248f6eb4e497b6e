#include "store/read_ahead.h"

#include "store/sources.h"

/* Shorter reads are no part of a stream. */
#define STREAM_READ_MIN (16 * BLOCK_BYTES)
/* By how much the kernel's requests for one stream may overtake each other. */
#define DISORDER_MAX (UINT64_C(8) << 20)
/* A reader is kept no further ahead than it gets in this time, so that a slow link stays free. */
#define LEAD_TIME (200 * MILLISECOND)
/* Room for the pieces that are read ahead, and for a few that the reader is still in. */
#define RING_SIZE (STORE_READS_AHEAD + 8)

struct piece {
    uint64_t serial; /* 0 if the place is free */
    uint32_t extent;
    unsigned unread; /* blocks */
    bool old;
    struct request *request; /* NULL until it has been sent */
};

struct stream {
    uint64_t start;
    uint64_t end;
    uint64_t asked; /* up to where */
    uint64_t start_time;
    bool old;
};

struct read_ahead {
    /* Held while pieces are asked for, so that no reader asks for one again. It comes first. */
    pthread_mutex_t stream_mutex;
    struct stream stream;

    pthread_mutex_t mutex; /* guards the rest */
    struct piece ring[RING_SIZE];
    uint64_t last_serial;
};

struct read_ahead *read_ahead_new(void)
{
    struct read_ahead *ahead = memory_new(1, sizeof *ahead);

    pthread_mutex_init(&ahead->stream_mutex, NULL);
    pthread_mutex_init(&ahead->mutex, NULL);
    return ahead;
}

static void drop(struct piece *piece)
{
    request_release(piece->request);
    *piece = (struct piece){0};
}

void read_ahead_free(struct read_ahead *ahead)
{
    for (unsigned i = 0; i < RING_SIZE; i++)
        drop(&ahead->ring[i]);
    pthread_mutex_destroy(&ahead->mutex);
    pthread_mutex_destroy(&ahead->stream_mutex);
    free(ahead);
}

/* The place is taken before the request is sent, so that no change in between goes unnoticed. */
static uint64_t take_place(struct read_ahead *ahead, uint32_t extent, struct span span)
{
    LOCK(&ahead->mutex);
    struct piece *piece = &ahead->ring[++ahead->last_serial % RING_SIZE];

    drop(piece);
    *piece = (struct piece){.serial = ahead->last_serial, .extent = extent, .unread = span.count};
    return piece->serial;
}

static void fill_place(struct read_ahead *ahead, uint64_t serial, struct request *request)
{
    LOCK(&ahead->mutex);
    struct piece *piece = &ahead->ring[serial % RING_SIZE];

    if (piece->serial == serial)
        piece->request = request_hold(request);
}

static void ask(struct store *store, uint64_t offset, size_t length)
{
    const uint32_t extent = store_extent_at(store, offset);
    const struct span span = store_span_of(store, offset, length);
    const uint64_t serial = take_place(store->ahead, extent, span);
    ON_EXIT(sources_release) struct sources sources;
    struct source *best = sources.each;

    sources_find(store, extent, span, &sources);
    if (sources.count == 0 || node_is_slow(best->node))
        return;
    best->request =
        node_send(best->node, request_for_copy(REQUEST_READ, REQUEST_UNCACHED, extent, span));
    fill_place(store->ahead, serial, best->request);
}

/*
 * How far to read ahead. It grows with the stream, so little is wasted on a reader that soon stops.
 */
static uint64_t choose_lead(const struct store *store, const struct stream *stream, size_t piece)
{
    const uint64_t length = stream->end - stream->start;
    const uint64_t time = store->host.pool ? clock_now() - stream->start_time : 0;
    const uint64_t lead = length / (time / LEAD_TIME + 1);

    return length < piece ? 0 : MIN(MAX(lead, 2 * piece), STORE_READS_AHEAD * piece);
}

static bool continues(const struct stream *stream, uint64_t offset)
{
    const uint64_t disorder = MIN(stream->end - stream->start, DISORDER_MAX);

    return disorder > 0 && offset <= stream->end + disorder && offset + disorder > stream->end;
}

void read_ahead_note(struct store *store, uint64_t offset, size_t length, uint64_t size)
{
    const size_t piece = store_piece_length(store, 0, UINT64_MAX);
    struct stream *stream = &store->ahead->stream;

    if (length < STREAM_READ_MIN)
        return;

    LOCK(&store->ahead->stream_mutex);
    if (!continues(stream, offset)) {
        *stream = (struct stream){offset, offset + length, .start_time = clock_now()};
        return;
    }
    stream->old = false;
    stream->end = MAX(stream->end, offset + length);
    const uint64_t until = stream->end + choose_lead(store, stream, piece);
    for (stream->asked = MAX(stream->asked, roundup(stream->end, piece));
         stream->asked + piece <= until && stream->asked < size; stream->asked += piece)
        ask(store, stream->asked, piece);
}

static bool covers(const struct request *request, struct span span)
{
    return request->span.first <= span.first &&
           span.first + span.count <= request->span.first + request->span.count;
}

struct request *read_ahead_find(struct read_ahead *ahead, const struct node *node, uint32_t extent,
                                struct span span)
{
    LOCK(&ahead->mutex);

    for (struct piece *piece = ahead->ring; piece < ahead->ring + RING_SIZE; piece++) {
        struct request *request = piece->request;

        if (piece->extent != extent || !request || request->node != node || !covers(request, span))
            continue;
        request_hold(request);
        piece->unread -= MIN(piece->unread, span.count);
        if (piece->unread == 0)
            drop(piece);
        return request;
    }
    return NULL;
}

void read_ahead_forget(struct read_ahead *ahead, uint32_t start, uint32_t end)
{
    LOCK(&ahead->mutex);

    for (struct piece *piece = ahead->ring; piece < ahead->ring + RING_SIZE; piece++) {
        if (piece->serial && piece->extent >= start && piece->extent < end)
            drop(piece);
    }
}

void read_ahead_tick(struct read_ahead *ahead)
{
    LOCK(&ahead->stream_mutex);

    if (ahead->stream.old)
        ahead->stream = (struct stream){0};
    ahead->stream.old = true;

    LOCK(&ahead->mutex);
    for (struct piece *piece = ahead->ring; piece < ahead->ring + RING_SIZE; piece++) {
        if (piece->old)
            drop(piece);
        piece->old = piece->serial != 0;
    }
}
