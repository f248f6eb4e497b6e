#include "rebalance/bus.h"

struct buffer *bus_encode(struct bus *bus, unsigned sender, const struct packet_header *header)
{
    AUTO_REQUEST struct request *request = request_new(REQUEST_ENCODE, 0);

    request->data = packet_begin(header, false);
    const struct answer *answer =
        store_wait(bus->store, sender, store_send(bus->store, sender, request));
    return answer->code == 0 ? buffer_hold(answer->data) : NULL;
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

/* A file that vanishes between two packets must not be made again, without the first. */
static struct request *send_to(struct bus *bus, struct buffer *packet,
                               const struct delivery *delivery, unsigned seat)
{
    struct request *request =
        request_for_copy(REQUEST_DECODE, delivery->begun & seat_bit(seat) ? 0 : REQUEST_MAY_CREATE,
                         delivery->copies.extent, (struct span){0});

    request->data = buffer_hold(packet);
    return store_send(bus->store, seating_other_member(&bus->seating, seat), request);
}

/* Returns whether it could be decoded. */
static bool take_answer(struct bus *bus, struct delivery *delivery, unsigned seat,
                        struct request *request)
{
    const unsigned member = seating_other_member(&bus->seating, seat);
    const struct answer *answer = store_wait(bus->store, member, request);
    const bool gone = answer->code == -ETIMEDOUT || answer->code == -ECANCELED;

    delivery->begun |= answer->flags & ANSWER_OPENED ? seat_bit(seat) : 0;
    delivery->created |= answer->flags & ANSWER_CREATED ? seat_bit(seat) : 0;
    if (!gone && answer->side_code == 0)
        return answer->code == 0;
    delivery->refused |= seat_bit(seat);
    delivery->refusal = delivery->refusal && gone ? delivery->refusal : answer->code;
    store_blame_copy(bus->store, member, request->extent, answer->code, "storing");
    return true;
}

seat_set bus_broadcast(struct bus *bus, struct buffer *packet, const struct packet_header *header,
                       struct delivery *const *deliveries)
{
    struct request *requests[MEMBER_LIMIT] = {NULL};
    seat_set failed = 0;

    bus->payload_bytes += header->blocks * BLOCK_BYTES;
    bus->checksum_bytes += packet->length - header->blocks * BLOCK_BYTES;
    if (bus->options->tap)
        bus->options->tap(bus->options->tap_context, packet->bytes, packet->length);

    for (unsigned i = 0; i < header->part_count; i++) {
        SEAT_FOREACH (seat, header->parts[i].receivers & ~deliveries[i]->refused)
            requests[seat] = send_to(bus, packet, deliveries[i], seat);
    }
    for (unsigned i = 0; i < header->part_count; i++) {
        SEAT_FOREACH (seat, header->parts[i].receivers) {
            if (requests[seat] && !take_answer(bus, deliveries[i], seat, requests[seat]))
                failed |= seat_bit(seat);
            request_release(requests[seat]);
        }
    }
    return failed;
}
