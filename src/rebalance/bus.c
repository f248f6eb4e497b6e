#include "rebalance/bus.h"

/* One packet, on its way to the receivers of its parts. */
struct transmission {
    struct bus *bus;
    const struct packet_header *header;
    struct delivery *const *deliveries;
    struct request *requests[SEAT_MAX + 1];
};

static seat_set find_receivers(const struct transmission *transmission)
{
    seat_set receivers = 0;

    for (unsigned i = 0; i < transmission->header->part_count; i++)
        receivers |=
            transmission->header->parts[i].receivers & ~transmission->deliveries[i]->refused;
    return receivers;
}

bool bus_may_reach_at_once(const struct bus *bus, seat_set seats)
{
    return !(seats & bus->medium->remote) ||
           (medium_may_multicast(bus->medium) && !(seats & ~bus->medium->members));
}

bool bus_reaches_at_once(const struct bus *bus, seat_set seats)
{
    return bus_may_reach_at_once(bus, seats) &&
           (!(seats & bus->medium->remote) || medium_is_multicast(bus->medium));
}

struct buffer *bus_wrap(const struct packet_header *header, const uint8_t *data)
{
    const struct packet_part *part = header->parts;
    struct buffer *packet = packet_begin(header, true);
    uint8_t *payload = packet_payload(packet, header);

    for (unsigned i = 0; i < part->span.count; i++) {
        if (mark_has_data(part->marks[i]))
            payload = mempcpy(payload, data + i * BLOCK_BYTES, BLOCK_BYTES);
    }
    return packet;
}

/*
 * Counts `bytes` as payload and checksums. They are copies, whole or not, of a packet of `length`.
 */
static void count(struct transmission *transmission, uint64_t bytes, size_t length)
{
    const uint64_t overhead = length - transmission->header->blocks * BLOCK_BYTES;
    const uint64_t checksums = bytes / length * overhead + MIN(bytes % length, overhead);

    transmission->bus->payload_bytes += bytes - checksums;
    transmission->bus->checksum_bytes += checksums;
}

/*
 * Only a receiver's first packet may create its file, or a file that vanished would be made again
 * without the earlier parts.
 */
static void ask_to_decode(struct transmission *transmission, seat_set seats, struct buffer *packet,
                          uint64_t ticket)
{
    struct bus *bus = transmission->bus;

    for (unsigned i = 0; i < transmission->header->part_count; i++) {
        const struct delivery *delivery = transmission->deliveries[i];

        SEAT_FOREACH (seat, transmission->header->parts[i].receivers & seats) {
            struct request *request = request_for_copy(
                REQUEST_DECODE, delivery->begun & seat_bit(seat) ? 0 : REQUEST_MAY_CREATE,
                delivery->copies.extent, (struct span){0});

            request->data = buffer_hold(packet);
            request->ticket = ticket;
            transmission->requests[seat] =
                store_send(bus->store, seating_other_member(&bus->seating, seat), request);
        }
    }
}

/* Returns why it could not be decoded, or 0. */
static int take_answer(struct bus *bus, struct delivery *delivery, unsigned seat,
                       struct request *request)
{
    const unsigned member = seating_other_member(&bus->seating, seat);
    const struct answer *answer = store_wait(bus->store, member, request);
    const bool gone = answer->code == -ETIMEDOUT || answer->code == -ECANCELED;

    delivery->begun |= answer->flags & ANSWER_OPENED ? seat_bit(seat) : 0;
    delivery->created |= answer->flags & ANSWER_CREATED ? seat_bit(seat) : 0;
    if (!gone && answer->side_code == 0)
        return answer->code;
    delivery->refused |= seat_bit(seat);
    delivery->refusal = delivery->refusal && gone ? delivery->refusal : answer->code;
    store_blame_copy(bus->store, member, request->extent, answer->code, "storing");
    return 0;
}

/*
 * Returns the seats that could not decode their parts, and adds to `unreached` those of them that
 * never got the packet.
 */
static seat_set take_answers(struct transmission *transmission, seat_set *unreached)
{
    seat_set failed = 0;

    for (unsigned i = 0; i < transmission->header->part_count; i++) {
        SEAT_FOREACH (seat, transmission->header->parts[i].receivers) {
            AUTO_REQUEST struct request *request = transmission->requests[seat];
            const int code =
                request ? take_answer(transmission->bus, transmission->deliveries[i], seat, request)
                        : 0;

            failed |= code < 0 ? seat_bit(seat) : 0;
            *unreached |= code == -ENOMSG ? seat_bit(seat) : 0;
            transmission->requests[seat] = NULL;
        }
    }
    return failed;
}

/* Local nodes share one packet in memory. Each of the others is sent its own. */
static seat_set hand_out(struct transmission *transmission, seat_set seats, struct buffer *packet)
{
    struct bus *bus = transmission->bus;
    const unsigned copies =
        seat_count(seats & bus->medium->remote) + ((seats & ~bus->medium->remote) != 0);

    count(transmission, (uint64_t)MAX(copies, 1) * packet->length, packet->length);
    if (bus->options->tap)
        bus->options->tap(bus->options->tap_context, packet->bytes, packet->length);
    ask_to_decode(transmission, seats, packet, 0);
    return take_answers(transmission, &(seat_set){0});
}

seat_set bus_hand_out(struct bus *bus, struct buffer *packet, const struct packet_header *header,
                      struct delivery *const *deliveries)
{
    struct transmission transmission = {bus, header, deliveries, {NULL}};

    return hand_out(&transmission, find_receivers(&transmission), packet);
}

static struct request *begin_encoding(const struct packet_header *header)
{
    struct request *request = request_new(REQUEST_ENCODE, 0);

    request->data = packet_begin(header, false);
    return request;
}

static int choose_channel(const struct medium *medium, unsigned sender, seat_set receivers)
{
    if (!medium_is_multicast(medium) || sender == MEMBER_SPARE ||
        (seat_count(receivers) < 2 && !medium->forced))
        return ROUTE_UNICAST;
    return channels_find(&medium->channels, sender, receivers);
}

/*
 * Sends from node to node. Returns the seats that must still be served through this host, and sets
 * `failed` to those that have failed.
 */
static seat_set send_directly(struct transmission *transmission, unsigned sender,
                              seat_set receivers, seat_set *failed)
{
    struct bus *bus = transmission->bus;
    AUTO_REQUEST struct request *request = begin_encoding(transmission->header);
    seat_set routed = 0;
    seat_set reached = 0;

    SEAT_FOREACH (seat, receivers) {
        if (store_add_stop(bus->store, request, sender, seating_other_member(&bus->seating, seat)))
            routed |= seat_bit(seat);
    }
    if (!routed)
        return receivers;
    request->route->channel = choose_channel(bus->medium, sender, routed);
    const bool multicast = request->route->channel != ROUTE_UNICAST;
    const struct answer *answer =
        store_wait(bus->store, sender, store_send(bus->store, sender, request));
    if (answer->code < 0) {
        *failed = receivers;
        return 0;
    }
    count(transmission, answer->sent,
          request->data->length + transmission->header->blocks * BLOCK_BYTES);
    SEAT_FOREACH (seat, routed) {
        if (store_has_reached(bus->store, request, answer, sender,
                              seating_other_member(&bus->seating, seat)))
            reached |= seat_bit(seat);
    }

    seat_set unreached = routed & ~reached;
    ask_to_decode(transmission, reached, NULL, request->ticket);
    *failed = take_answers(transmission, &unreached);
    if (multicast && unreached)
        medium_give_up(bus->medium);
    /* What multicast has not delivered is sent again, plain and from node to node. */
    *failed = multicast ? *failed | unreached : *failed & ~unreached;
    return (receivers & ~routed) | (multicast ? 0 : unreached);
}

seat_set bus_transmit(struct bus *bus, unsigned sender, const struct packet_header *header,
                      struct delivery *const *deliveries)
{
    struct transmission transmission = {bus, header, deliveries, {NULL}};
    seat_set left = find_receivers(&transmission);
    seat_set failed = 0;

    if (left & bus->medium->remote)
        left = send_directly(&transmission, sender, left, &failed);
    if (!left)
        return failed;
    AUTO_REQUEST struct request *request = store_send(bus->store, sender, begin_encoding(header));
    const struct answer *answer = store_wait(bus->store, sender, request);
    return failed | (answer->code == 0 ? hand_out(&transmission, left, answer->data) : left);
}
