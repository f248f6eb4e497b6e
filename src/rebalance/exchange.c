/*
 * A round is first tried as planned, with its extents held against writers only. Whatever is out of
 * the ordinary is then sent plain, from a ballot among its copies.
 */
#include "rebalance/exchange.h"

#include "rebalance/demands.h"

#define SEND_ATTEMPTS 3

struct exchange {
    struct bus *bus;
    struct store *store;
    struct evenfs_job *tally;
    struct error *error;
    int code;

    unsigned count;
    unsigned first; /* of those that are being cut into broadcasts */
    struct delivery *deliveries;
    struct demand demands[ROUND_DEMANDS_MAX];
    uint64_t *marks[ROUND_DEMANDS_MAX];

    unsigned awkward_count;
    uint32_t awkward[ROUND_DEMANDS_MAX];

    /* For one that is sent plain. */
    uint32_t plain_blocks;
    struct runmap left_out[MEMBER_LIMIT]; /* by seat: the blocks that could not be sent */
};

static bool are_all_known(const uint64_t *marks, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        if (marks[i] != MARK_HOLE && !mark_has_data(marks[i]))
            return false;
    }
    return trailer_count_data(marks, count) > 0;
}

/*
 * Returns the trailer that all the keepers in reach agree on, or NULL. Holders that are leaving
 * are asked only when the keepers are too few to outvote them.
 */
static uint64_t *agree_on_marks(struct store *store, const struct copies *copies, seat_set keepers)
{
    const struct span whole = {0, store_geometry(store)->extent_blocks};
    const bool keepers_decide = 2 * seat_count(keepers) > copies_count(copies, ROLE(CURRENT));
    struct request *requests[MEMBER_LIMIT + 1] = {NULL};
    uint64_t *agreed = NULL;
    /* New copies must not outvote a stale holder on the blocks that it has. */
    bool agree = !copies->torn && !copies->unreadable &&
                 (copies->next_place.replicas <= copies->place.replicas ||
                  copies_count(copies, ROLE(STALE) | ROLE(FOLLOWING)) == 0);

    for (unsigned i = 0; i < copies->count && agree; i++) {
        const struct holder *holder = &copies->holders[i];

        if (holder->role == ROLE_CURRENT && !(holder->leaving && keepers_decide))
            requests[i] = store_send(
                store, holder->member,
                request_for_copy(REQUEST_MEASURE, REQUEST_MARKS_ONLY, copies->extent, whole));
    }
    for (unsigned i = 0; i < copies->count; i++) {
        const struct answer *answer =
            requests[i] ? store_wait(store, copies->holders[i].member, requests[i]) : NULL;

        agree &= !answer || answer->code == 0;
        if (answer && agree && !agreed)
            agreed = memcpy(memory_new(whole.count, sizeof *agreed), answer->marks,
                            whole.count * sizeof *agreed);
        else if (answer && agree)
            agree = memcmp(agreed, answer->marks, whole.count * sizeof *agreed) == 0;
        request_release(requests[i]);
    }
    if (agree && agreed && are_all_known(agreed, whole.count))
        return agreed;
    free(agreed);
    return NULL;
}

/* The parts of an extent must cover its holes too: each takes those that follow its data. */
static struct span span_of_part(const uint64_t *marks, uint32_t extent_blocks,
                                const struct part *part)
{
    unsigned start = 0;
    unsigned end = 0;

    for (unsigned seen = 0; end < extent_blocks; end++) {
        if (!mark_has_data(marks[end]))
            continue;
        if (seen == part->first && seen > 0)
            start = end;
        if (seen++ == part->first + part->blocks)
            break;
    }
    return (struct span){start, end - start};
}

static int send_broadcast(void *context, const struct broadcast *broadcast)
{
    struct exchange *exchange = context;
    struct packet_header header = {broadcast->blocks, broadcast->part_count, {{0}}};
    struct delivery *deliveries[SEAT_MAX - 1];

    for (unsigned i = 0; i < broadcast->part_count; i++) {
        const struct part *part = &broadcast->parts[i];
        const unsigned index = exchange->first + part->demand;
        const struct demand *demand = &exchange->demands[index];
        uint64_t *marks = exchange->marks[index];
        const struct span span =
            span_of_part(marks, store_geometry(exchange->store)->extent_blocks, part);

        header.parts[i] =
            (struct packet_part){demand->extent, demand->receivers, span, marks + span.first};
        deliveries[i] = &exchange->deliveries[index];
    }
    const seat_set failed = bus_transmit(exchange->bus, broadcast->sender, &header, deliveries);
    for (unsigned i = 0; i < broadcast->part_count; i++)
        deliveries[i]->garbled |= (header.parts[i].receivers & failed) != 0;
    return 0;
}

static void refuse(struct exchange *exchange, unsigned member, int code)
{
    struct store_view view;

    store_look(exchange->store, &view);
    if (view.present[member])
        exchange->code = error_system(exchange->error, code, "cannot write to %s",
                                      store_name_member(exchange->store, member).text);
}

static void book(struct exchange *exchange, const struct delivery *delivery, uint32_t blocks)
{
    const uint32_t extent = delivery->copies.extent;

    SEAT_FOREACH (seat, delivery->receivers) {
        const unsigned member = seating_other_member(&exchange->bus->seating, seat);

        if (delivery->refused & delivery->created & seat_bit(seat))
            store_delete_copy(exchange->store, member, extent);
        if (delivery->refused & seat_bit(seat))
            refuse(exchange, member, delivery->refusal);
        else if (store_stage(exchange->store, member, extent, &exchange->left_out[seat]))
            exchange->tally->done_bytes += blocks * BLOCK_BYTES;
    }
}

/* A copy that is staged already needs only the blocks that it lacks, which a repair gives it. */
static const struct holder *find_stale_newcomer(const struct copies *copies)
{
    HOLDER_FOREACH (holder, copies) {
        if (holder->joining && holder->role == ROLE_STALE)
            return holder;
    }
    return NULL;
}

/* Whether a demand is still of the group that it was planned in. */
static bool is_as_planned(const struct demand *demand, const struct demand *planned)
{
    return demand->receivers == planned->receivers && demand->keepers == planned->keepers;
}

static void pack(struct exchange *exchange, const struct demand *planned)
{
    struct delivery *delivery = &exchange->deliveries[exchange->count];
    struct demand *demand = &exchange->demands[exchange->count];
    uint64_t *marks = NULL;

    *delivery = (struct delivery){0};
    store_locate(exchange->store, planned->extent, &delivery->copies);
    if (!demands_find(&exchange->bus->seating, &delivery->copies, demand))
        return;
    if (is_as_planned(demand, planned) && !find_stale_newcomer(&delivery->copies))
        marks = agree_on_marks(exchange->store, &delivery->copies, demand->keepers);
    if (!marks) {
        exchange->awkward[exchange->awkward_count++] = planned->extent;
        return;
    }
    demand->blocks = trailer_count_data(marks, store_geometry(exchange->store)->extent_blocks);
    delivery->receivers = demand->receivers;
    exchange->marks[exchange->count++] = marks;
}

/* Whether a node leaves, and a holder that would have helped with the coding is absent or stale. */
static bool missed_its_coding(const struct seating *seating, const struct copies *copies)
{
    HOLDER_FOREACH (holder, copies) {
        if (holder_is_seated(holder) && !holder->leaving && holder->role != ROLE_CURRENT)
            return (seating->layout.seats & ~seating->other.seats) != 0;
    }
    return false;
}

static void send_as_planned(struct exchange *exchange, const struct demand *planned, unsigned count)
{
    const struct seating *seating = &exchange->bus->seating;
    struct extent_hold holds[ROUND_DEMANDS_MAX];

    store_enter(exchange->store);
    for (unsigned i = 0; i < count; i++) {
        store_hold(exchange->store, &holds[i], planned[i].extent, false);
        pack(exchange, &planned[i]);
    }
    /* Where each receiver must be sent its own packet anyway, the demands go one by one. */
    const unsigned together =
        bus_reaches_at_once(exchange->bus, planned->keepers | planned->receivers) ? exchange->count
                                                                                  : 1;
    for (exchange->first = 0; exchange->first < exchange->count; exchange->first += together)
        (void)plan_cut_round(exchange->demands + exchange->first, together, seating->other.replicas,
                             send_broadcast, exchange);
    for (unsigned i = 0; i < exchange->count; i++) {
        const struct delivery *delivery = &exchange->deliveries[i];

        free(exchange->marks[i]);
        if (delivery->garbled) {
            exchange->awkward[exchange->awkward_count++] = delivery->copies.extent;
            continue;
        }
        book(exchange, delivery, exchange->demands[i].blocks);
        exchange->tally->plain_extents += missed_its_coding(seating, &delivery->copies);
    }
    store_leave(exchange->store, holds, count);
}

static int send_span(void *context, seat_set receivers, struct span span, const uint64_t *marks,
                     unsigned source, const uint8_t *data)
{
    struct exchange *exchange = context;
    struct delivery *delivery = exchange->deliveries;
    const uint64_t first =
        (uint64_t)delivery->copies.extent * store_geometry(exchange->store)->extent_blocks;
    struct packet_header header = {
        .blocks = trailer_count_data(marks, span.count),
        .part_count = 1,
        .parts = {{delivery->copies.extent, receivers, span, (uint64_t *)marks}},
    };

    if (!data && bus_transmit(exchange->bus, source, &header, &delivery) != 0)
        return -EBADMSG;
    for (unsigned attempt = 0; data && header.parts->receivers; attempt++) {
        if (attempt == SEND_ATTEMPTS)
            return -EBADMSG;
        AUTO_BUFFER struct buffer *packet = bus_wrap(&header, data);
        header.parts->receivers = bus_hand_out(exchange->bus, packet, &header, &delivery);
    }
    if (receivers & seat_bit(seat_first(delivery->receivers)))
        exchange->plain_blocks += header.blocks;
    for (unsigned i = 0; i < span.count; i++) {
        SEAT_FOREACH (seat, marks[i] == MARK_NONE ? receivers : 0)
            runmap_add(&exchange->left_out[seat], first + span.first + i);
    }
    return 0;
}

static void send_plain(struct exchange *exchange, struct delivery *delivery)
{
    struct repair_result repaired;

    const bool mends_newcomer = find_stale_newcomer(&delivery->copies);
    store_repair_held(exchange->store, &delivery->copies, &repaired);
    if (mends_newcomer) {
        exchange->tally->done_bytes += repaired.sent_blocks * BLOCK_BYTES;
        exchange->bus->payload_bytes += repaired.broadcast_blocks * BLOCK_BYTES;
    }
    exchange->tally->damaged_blocks += repaired.damaged_blocks;
    exchange->tally->repaired_blocks += repaired.repaired_blocks;

    const struct holder *stale = find_stale_newcomer(&delivery->copies);
    if (stale)
        refuse(exchange, stale->member, repaired.failure ? repaired.failure : -EIO);
    HOLDER_FOREACH (holder, &delivery->copies) {
        if (holder->role == ROLE_WANTED)
            delivery->receivers |=
                seat_bit(seating_seat_of(&exchange->bus->seating, holder->member));
    }
    if (!delivery->receivers)
        return;

    exchange->plain_blocks = 0;
    const int code = store_read_for(exchange->store, &delivery->copies, delivery->receivers,
                                    send_span, exchange);
    if (code < 0) {
        exchange->code =
            error_system(exchange->error, code, "cannot %s extent %" PRIu32,
                         code == -EBADMSG ? "transmit" : "read", delivery->copies.extent);
        return;
    }
    book(exchange, delivery, exchange->plain_blocks);
    exchange->tally->plain_extents++;
}

static void send_awkward(struct exchange *exchange, uint32_t extent)
{
    struct delivery *delivery = exchange->deliveries;
    struct extent_hold hold;
    struct demand demand;

    *delivery = (struct delivery){0};
    store_enter(exchange->store);
    store_hold(exchange->store, &hold, extent, true);
    store_locate(exchange->store, extent, &delivery->copies);
    if (demands_find(&exchange->bus->seating, &delivery->copies, &demand))
        send_plain(exchange, delivery);
    store_leave(exchange->store, &hold, 1);
}

int exchange_round(struct bus *bus, const struct demand *planned, unsigned count,
                   struct evenfs_job *tally, struct error *error)
{
    AUTO_FREE struct delivery *deliveries = memory_resize(NULL, count, sizeof *deliveries);
    struct exchange exchange = {
        .bus = bus, .store = bus->store, .tally = tally, .error = error, .deliveries = deliveries};

    bus->payload_bytes = bus->checksum_bytes = 0;
    send_as_planned(&exchange, planned, count);
    for (unsigned i = 0; i < exchange.awkward_count; i++)
        send_awkward(&exchange, exchange.awkward[i]);
    for (unsigned seat = 0; seat < MEMBER_LIMIT; seat++)
        runmap_clear(&exchange.left_out[seat]);
    tally->bus_bytes += bus->payload_bytes;
    tally->checksum_bytes += bus->checksum_bytes;
    return exchange.code;
}
