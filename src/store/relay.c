#include "store/relay.h"

#include "format/packet.h"
#include "store/io.h"

/* How long a blocked route is avoided. Trying it costs a third of the timeout. */
#define DETOUR_TICKS 300

static bool find_peer_locked(const struct store *store, unsigned from, unsigned to,
                             struct peer *peer)
{
    struct node *sender = store->roll.members[from].node;
    struct node *receiver = store->roll.members[to].node;

    return sender && receiver && store->ticks >= store->shares[from].detours[to] &&
           node_get_peer(sender, peer) && node_get_peer(receiver, peer);
}

bool relay_add_stop(struct store *store, struct request *request, unsigned from, unsigned to)
{
    struct peer peer;
    LOCK(&store->mutex);

    if (!find_peer_locked(store, from, to, &peer))
        return false;
    request_add_stop(request, seating_seat_of(&store->roll.seating, to), &peer);
    if (request->ticket == 0)
        request->ticket = ++store->last_ticket;
    return true;
}

bool relay_has_reached(struct store *store, const struct request *request,
                       const struct answer *answer, unsigned from, unsigned to)
{
    LOCK(&store->mutex);

    if (answer->delivered & seat_bit(seating_seat_of(&store->roll.seating, to)))
        return true;
    if (answer->cause && answer->code == 0 && request->route->channel == ROUTE_UNICAST &&
        store->ticks >= store->shares[from].detours[to]) {
        store->shares[from].detours[to] = store->ticks + DETOUR_TICKS;
        log_write(store->log, LOG_WARNING,
                  "%s cannot send to %s, so that goes through this host: %s",
                  store->roll.members[from].name, store->roll.members[to].name, answer->cause);
    }
    return false;
}

uint64_t relay_blocks(struct store *store, unsigned from, unsigned to, uint32_t extent,
                      struct span span, const uint64_t *marks)
{
    const struct packet_header header = {
        .blocks = trailer_count_data(marks, span.count),
        .part_count = 1,
        .parts = {{.extent = extent, .span = span, .marks = (uint64_t *)marks}},
    };
    AUTO_REQUEST struct request *request = request_new(REQUEST_ENCODE, 0);

    if (!relay_add_stop(store, request, from, to))
        return 0;
    request->data = packet_begin(&header, false);
    const struct answer *answer = io_wait(store, from, io_send(store, from, request));
    return relay_has_reached(store, request, answer, from, to) ? request->ticket : 0;
}
