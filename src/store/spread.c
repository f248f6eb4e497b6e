#include "store/spread.h"

#include "store/io.h"
#include "store/relay.h"

#define SLICES_MAX (SPAN_BLOCKS_MAX * BLOCK_BYTES / SLICE_BYTES)
/* Trying a blocked route holds writes up, so each failure doubles the pause after it. */
#define PAUSE_TICKS_MIN 300
#define PAUSE_TICKS_MAX 86400

struct spread {
    struct store *store;
    uint64_t ticket; /* of the first slice */
    unsigned count;
    struct taker {
        unsigned member;
        struct request *write;
        bool lacking;
    } takers[MEMBER_LIMIT + 1];
};

/* Returns false if there is nothing to gain. */
static bool begin(struct spread *spread, const struct copies *copies, struct request **writes,
                  unsigned slices)
{
    struct store *store = spread->store;
    LOCK(&store->mutex);

    /* The last failure may have been a node's, and not a route's, so try again after a change. */
    if (store->spread_pause.upheavals != store->upheavals)
        store->spread_pause = (struct spread_pause){.upheavals = store->upheavals};
    for (unsigned i = 0; i < copies->count && store->ticks >= store->spread_pause.end; i++) {
        const unsigned member = copies->holders[i].member;
        struct node *node = store->roll.members[member].node;
        struct peer peer;

        if (writes[i] && node && node_get_peer(node, &peer) && !peer.here)
            spread->takers[spread->count++] = (struct taker){member, writes[i], false};
    }
    if (spread->count < 2)
        return false;
    spread->ticket = store->last_ticket + 1;
    store->last_ticket += slices;
    return true;
}

static void pause_spreading(struct store *store)
{
    struct spread_pause *pause = &store->spread_pause;
    LOCK(&store->mutex);

    if (store->ticks < pause->end)
        return;
    pause->ticks = MIN(MAX(2 * pause->ticks, PAUSE_TICKS_MIN), PAUSE_TICKS_MAX);
    pause->end = store->ticks + pause->ticks;
}

static struct taker *first_taker(struct spread *spread, unsigned slice)
{
    return &spread->takers[(spread->ticket + slice) % spread->count];
}

/* Returns NULL if some route is known to be blocked. */
static struct request *make_slice(struct spread *spread, const struct buffer *data, unsigned slice)
{
    const struct taker *first = first_taker(spread, slice);
    const size_t offset = slice * SLICE_BYTES;
    AUTO_REQUEST struct request *request = request_new(REQUEST_SPREAD, 0);

    request->ticket = spread->ticket + slice;
    for (const struct taker *to = spread->takers; to < spread->takers + spread->count; to++) {
        if (to != first && !relay_add_stop(spread->store, request, first->member, to->member))
            return NULL;
    }
    request->data = buffer_copy(data->bytes + offset, MIN(data->length - offset, SLICE_BYTES));
    return request_hold(request);
}

static void take_answer(struct spread *spread, unsigned slice, struct request *request)
{
    struct taker *first = first_taker(spread, slice);
    const struct answer *answer = io_wait(spread->store, first->member, request);

    for (struct taker *to = spread->takers; to < spread->takers + spread->count; to++) {
        const bool reached =
            answer->code == 0 && (to == first || relay_has_reached(spread->store, request, answer,
                                                                   first->member, to->member));

        to->lacking |= !reached;
        if (!reached && answer->cause)
            pause_spreading(spread->store);
    }
}

static void send_slices(struct spread *spread, struct request **slices, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        io_send(spread->store, first_taker(spread, i)->member, slices[i]);
    for (unsigned i = count; i-- > 0;)
        take_answer(spread, i, slices[i]);
    for (struct taker *taker = spread->takers; taker < spread->takers + spread->count; taker++) {
        if (taker->lacking)
            continue;
        buffer_release(taker->write->data);
        taker->write->data = NULL;
        taker->write->ticket = spread->ticket;
        taker->write->flags |= REQUEST_SLICED;
    }
}

void spread_write(struct store *store, const struct copies *copies, struct request **writes,
                  const struct buffer *data)
{
    const unsigned count = (unsigned)howmany(data->length, SLICE_BYTES);
    struct request *slices[SLICES_MAX];
    unsigned made = 0;

    if (data->length < SLICE_BYTES)
        return;
    struct spread spread = {.store = store};
    if (!begin(&spread, copies, writes, count))
        return;
    while (made < count && (slices[made] = make_slice(&spread, data, made)))
        made++;
    if (made == count)
        send_slices(&spread, slices, count);
    while (made > 0)
        request_release(slices[--made]);
}
