#include "rebalance/bus.h"

#include "scheme/plan.h"
#include "scheme/xor.h"
#include "store/members.h"
#include "store/naming.h"

void bus_close(struct bus *bus)
{
    free(bus->packet.bytes);
    free(bus->decoded);
    free(bus->side);
}

static uint8_t *buffer(uint8_t **memory)
{
    if (!*memory)
        *memory = memory_resize(NULL, PACKET_BLOCKS_MAX, BLOCK_BYTES);
    return *memory;
}

static struct parcel *find_parcel(const struct bus *bus, uint32_t extent)
{
    for (unsigned i = 0; i < bus->parcel_count; i++) {
        if (bus->parcels[i].copies.extent == extent)
            return &bus->parcels[i];
    }
    return NULL;
}

const struct holder *bus_find_receiver(const struct bus *bus, const struct parcel *parcel,
                                       unsigned seat)
{
    return copies_find(&parcel->copies, state_other_member(&bus->store->state, seat));
}

/* The blocks of a part from `index` on that all have data, or all have none, and fit one call. */
static struct span next_run(const struct packet_part *part, unsigned index)
{
    struct span run = {part->span.first + index, 1};

    while (index + run.count < part->span.count && run.count < SPAN_BLOCKS_MAX &&
           mark_has_data(part->marks[index + run.count]) == mark_has_data(part->marks[index]))
        run.count++;
    return run;
}

/* Reads a part's data, without its holes, from the member's own copy. */
static int read_part(struct bus *bus, unsigned member, const struct packet_part *part,
                     uint8_t *data)
{
    const struct parcel *parcel = find_parcel(bus, part->extent);
    const struct holder *holder = parcel ? copies_find(&parcel->copies, member) : NULL;
    struct copy copy;

    if (!holder || holder->role != ROLE_CURRENT)
        return -ENOENT;
    int code = naming_open(bus->store, &parcel->copies, holder, NODE_OPEN_READ, &copy);
    for (unsigned i = 0; i < part->span.count && code == 0;) {
        struct span run = next_run(part, i);

        if (mark_has_data(part->marks[i])) {
            code = copy_read(&copy, run, part->marks + i, data);
            data += run.count * BLOCK_BYTES;
        }
        i += run.count;
    }
    copy_close(&copy);
    return code;
}

/* XORs into `data` the member's own copies of all the parts but one. */
static int add_other_parts(struct bus *bus, unsigned member, const struct packet_header *header,
                           unsigned except, uint8_t *data)
{
    for (unsigned i = 0; i < header->part_count; i++) {
        if (i == except)
            continue;
        int code = read_part(bus, member, &header->parts[i], buffer(&bus->side));
        if (code < 0)
            return code;
        xor_into(data, bus->side, header->blocks * BLOCK_BYTES);
    }
    return 0;
}

int bus_encode(struct bus *bus, unsigned sender, const struct packet_header *header)
{
    packet_begin(&bus->packet, header);
    uint8_t *payload = packet_payload(&bus->packet);
    int code = read_part(bus, sender, &header->parts[0], payload);

    return code < 0 ? code : add_other_parts(bus, sender, header, 0, payload);
}

void bus_wrap(struct bus *bus, const struct packet_part *part, const uint8_t *data)
{
    struct packet_header header = {
        .blocks = trailer_count_data(part->marks, part->span.count),
        .part_count = 1,
        .parts = {*part},
    };

    packet_begin(&bus->packet, &header);
    uint8_t *payload = packet_payload(&bus->packet);
    for (unsigned i = 0; i < part->span.count; i++) {
        if (mark_has_data(part->marks[i]))
            payload = mempcpy(payload, data + i * BLOCK_BYTES, BLOCK_BYTES);
    }
}

static bool verifies(const struct packet_part *part, const uint8_t *data)
{
    for (unsigned i = 0; i < part->span.count; i++) {
        if (!mark_has_data(part->marks[i]))
            continue;
        if (trailer_checksum(data) != part->marks[i])
            return false;
        data += BLOCK_BYTES;
    }
    return true;
}

/* A file that is there already is overwritten in place: some of its blocks may be the last good. */
static int open_destination(struct bus *bus, struct parcel *parcel, unsigned seat,
                            struct copy *copy)
{
    const struct holder *holder = bus_find_receiver(bus, parcel, seat);
    int code = naming_open(bus->store, &parcel->copies, holder, NODE_OPEN_WRITE, copy);

    if (code == -ENOENT && !(parcel->begun & seat_bit(seat))) {
        code = naming_open(bus->store, &parcel->copies, holder, NODE_OPEN_CREATE, copy);
        parcel->created |= seat_bit(seat);
    }
    copy->blank = parcel->created & seat_bit(seat);
    parcel->begun |= seat_bit(seat);
    return code;
}

static void store_part(struct bus *bus, struct parcel *parcel, unsigned seat,
                       const struct packet_part *part, const uint8_t *data)
{
    struct copy copy;
    int code = open_destination(bus, parcel, seat, &copy);

    for (unsigned i = 0; i < part->span.count && code == 0;) {
        struct span run = next_run(part, i);

        code = copy_write(&copy, run, part->marks + i, data);
        data += mark_has_data(part->marks[i]) ? run.count * BLOCK_BYTES : 0;
        i += run.count;
    }
    if (code == 0 && part->span.count > 0 && part->marks[part->span.count - 1] == MARK_NONE)
        code = copy_lengthen(&copy);
    if (code == 0)
        copy_hint(&copy, NODE_HINT_WRITE_BACK, part->span);
    copy_close(&copy);
    if (code == 0)
        return;
    parcel->refused |= seat_bit(seat);
    parcel->refusal = code;
    members_blame_copy(bus->store, bus_find_receiver(bus, parcel, seat)->member, part->extent, code,
                       "storing");
}

static int decode(struct bus *bus, unsigned seat, const struct packet_header *header)
{
    const size_t length = header->blocks * BLOCK_BYTES;
    const uint8_t *data = bus->packet.bytes + bus->packet.length - length;
    unsigned own = 0;

    while (own < header->part_count && !(header->parts[own].receivers & seat_bit(seat)))
        own++;
    struct parcel *parcel =
        own < header->part_count ? find_parcel(bus, header->parts[own].extent) : NULL;
    if (!parcel || !(parcel->receivers & seat_bit(seat)))
        return -EBADMSG;
    if (parcel->refused & seat_bit(seat))
        return 0;

    if (header->part_count > 1) {
        data = memcpy(buffer(&bus->decoded), data, length);
        int code = add_other_parts(bus, bus_find_receiver(bus, parcel, seat)->member, header, own,
                                   bus->decoded);
        if (code < 0)
            return code;
    }
    if (!verifies(&header->parts[own], data))
        return -EBADMSG;
    store_part(bus, parcel, seat, &header->parts[own], data);
    return 0;
}

seat_set bus_broadcast(struct bus *bus, seat_set listeners)
{
    struct packet *packet = &bus->packet;
    seat_set failed = 0;

    bus->payload_bytes += packet->payload_length;
    bus->checksum_bytes += packet->length - packet->payload_length;
    if (bus->options->tap)
        bus->options->tap(bus->options->tap_context, packet->bytes, packet->length);

    SEAT_FOREACH (seat, listeners) {
        struct packet_header header;

        if (packet_parse(packet->bytes, packet->length, bus->store->geometry.extent_blocks,
                         &header) < 0 ||
            decode(bus, seat, &header) < 0)
            failed |= seat_bit(seat);
        packet_header_clear(&header);
    }
    return failed;
}
