/*
 * A round is first tried as planned, with its extents locked against writers only. Whatever is out
 * of the ordinary is then sent plain, from a ballot among its copies.
 */
#include "rebalance/exchange.h"

#include "rebalance/survey.h"
#include "store/ballot.h"
#include "store/members.h"
#include "store/naming.h"
#include "store/recover.h"
#include "store/standing.h"
#include "store/tally.h"

#define SEND_ATTEMPTS 3

struct exchange {
    struct bus *bus;
    struct evenfs_job *tally;
    struct error *error;
    int code;

    /* For each of the bus's parcels. */
    struct demand demands[ROUND_DEMANDS_MAX];
    uint64_t *marks[ROUND_DEMANDS_MAX];

    unsigned awkward_count;
    uint32_t awkward[ROUND_DEMANDS_MAX];
    struct runmap left_out[MEMBER_LIMIT]; /* by seat: the blocks that could not be sent */
};

static void read_trailer(struct store *store, const struct copies *copies,
                         const struct holder *holder, uint64_t *marks)
{
    struct copy copy;

    marks[0] = MARK_UNREADABLE;
    if (naming_open(store, copies, holder, NODE_OPEN_READ, &copy) < 0)
        return;
    (void)copy_read_marks(&copy, (struct span){0, store->geometry.extent_blocks}, marks);
    copy_close(&copy);
}

/*
 * Returns the trailer that all the keepers in reach agree on, or NULL. Holders that are leaving
 * are asked only when the keepers are too few to outvote them.
 */
static uint64_t *agree_on_marks(struct bus *bus, const struct copies *copies, seat_set keepers)
{
    const uint32_t blocks = bus->store->geometry.extent_blocks;
    const bool keepers_decide = 2 * seat_count(keepers) > copies_count(copies, ROLE(CURRENT));
    uint64_t *agreed = memory_new(blocks, sizeof *agreed);
    AUTO_FREE uint64_t *other = memory_new(blocks, sizeof *other);
    bool agree = copies_count(copies, ROLE(CURRENT)) > 0 && !copies->torn && !copies->unreadable;
    unsigned asked = 0;

    for (unsigned i = 0; i < copies->count && agree; i++) {
        const struct holder *holder = &copies->holders[i];
        if (holder->role != ROLE_CURRENT || (holder->leaving && keepers_decide))
            continue;
        read_trailer(bus->store, copies, holder, asked == 0 ? agreed : other);
        agree = asked++ == 0 || memcmp(agreed, other, blocks * sizeof *other) == 0;
    }
    for (unsigned i = 0; i < blocks && agree; i++)
        agree = agreed[i] == MARK_HOLE || mark_has_data(agreed[i]);
    if (agree && trailer_count_data(agreed, blocks) > 0)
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
    struct bus *bus = exchange->bus;
    struct packet_header header = {broadcast->blocks, broadcast->part_count, {{0}}};
    seat_set listeners = 0;

    for (unsigned i = 0; i < broadcast->part_count; i++) {
        const struct part *part = &broadcast->parts[i];
        const struct demand *demand = &exchange->demands[part->demand];
        uint64_t *marks = exchange->marks[part->demand];
        struct span span = span_of_part(marks, bus->store->geometry.extent_blocks, part);

        header.parts[i] =
            (struct packet_part){demand->extent, demand->receivers, span, marks + span.first};
        listeners |= demand->receivers;
    }
    seat_set failed = listeners;
    if (bus_encode(bus, broadcast->sender, &header) == 0)
        failed = bus_broadcast(bus, listeners);
    for (unsigned i = 0; i < broadcast->part_count; i++)
        bus->parcels[broadcast->parts[i].demand].garbled |=
            (header.parts[i].receivers & failed) != 0;
    return 0;
}

/* The copy is staged from now on, but each of its blocks counts only once it has been synced. */
static void stage_locked(struct store *store, unsigned member, uint32_t extent,
                         const struct runmap *left_out)
{
    const struct blocks whole = store_whole_extent(store, extent);

    standing_forget_member(store, member, whole);
    runmap_add(&store->state.members[member].staged, extent);
    (void)standing_lower(store, member, whole, STANDING_MISSED);
    STRETCH_FOREACH (stretch, left_out, whole.start, whole.end) {
        if (!stretch.value)
            standing_restore_at_sync(store, member, (struct blocks){stretch.start, stretch.end});
    }
}

static void book_delivery(struct exchange *exchange, const struct parcel *parcel, uint32_t blocks)
{
    struct store *store = exchange->bus->store;

    SEAT_FOREACH (seat, parcel->receivers) {
        const struct holder *holder = bus_find_receiver(exchange->bus, parcel, seat);

        if (parcel->refused & parcel->created & seat_bit(seat))
            naming_discard(store, &parcel->copies, holder);

        LOCK(&store->mutex);
        if (store->state.members[holder->member].absent)
            continue;
        if (parcel->refused & seat_bit(seat)) {
            exchange->code = error_system(exchange->error, parcel->refusal, "cannot write to %s",
                                          members_name(store, holder->member).text);
            continue;
        }
        stage_locked(store, holder->member, parcel->copies.extent, &exchange->left_out[seat]);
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
    struct bus *bus = exchange->bus;
    struct parcel *parcel = &bus->parcels[bus->parcel_count];
    struct demand *demand = &exchange->demands[bus->parcel_count];
    uint64_t *marks = NULL;

    *parcel = (struct parcel){0};
    copies_locate(bus->store, planned->extent, &parcel->copies);
    if (!survey_demand(bus->store, &parcel->copies, demand))
        return;
    if (is_as_planned(demand, planned) && !find_stale_newcomer(&parcel->copies))
        marks = agree_on_marks(bus, &parcel->copies, demand->keepers);
    if (!marks) {
        exchange->awkward[exchange->awkward_count++] = planned->extent;
        return;
    }
    demand->blocks = trailer_count_data(marks, bus->store->geometry.extent_blocks);
    parcel->receivers = demand->receivers;
    exchange->marks[bus->parcel_count++] = marks;
}

static void send_as_planned(struct exchange *exchange, const struct demand *planned, unsigned count)
{
    struct bus *bus = exchange->bus;
    struct store *store = bus->store;
    struct extent_hold holds[ROUND_DEMANDS_MAX];
    LOCK_SHARED(&store->gate);

    for (unsigned i = 0; i < count; i++) {
        extent_lock(&store->extent_locks, &holds[i], planned[i].extent, false);
        pack(exchange, &planned[i]);
    }
    if (bus->parcel_count > 0)
        (void)plan_cut_round(exchange->demands, bus->parcel_count, store->state.layout.replicas,
                             send_broadcast, exchange);
    for (unsigned i = 0; i < bus->parcel_count; i++) {
        const struct parcel *parcel = &bus->parcels[i];

        free(exchange->marks[i]);
        if (parcel->garbled) {
            exchange->awkward[exchange->awkward_count++] = parcel->copies.extent;
            continue;
        }
        book_delivery(exchange, parcel, exchange->demands[i].blocks);
        exchange->tally->plain_extents +=
            store->state.job.kind == EVENFS_JOB_REMOVE && survey_lacks_a_keeper(&parcel->copies);
    }
    for (unsigned i = 0; i < count; i++)
        extent_unlock(&holds[i]);
}

/*
 * Where copies differ with no majority, a job must not decide by dropping one of them. Each
 * receiver takes over the version of one leaving holder, and the tie stands.
 */
static void inherit_ties(const struct ballot *ballot, unsigned heir, uint64_t *marks)
{
    PAPER_FOREACH (paper, ballot) {
        if (!paper->holder->leaving || heir-- > 0)
            continue;
        for (unsigned i = 0; i < ballot->span.count; i++) {
            if (ballot->verdicts[i] == VERDICT_TIED && tally_has_vote(paper, i) &&
                tally_is_backed(ballot, i, paper->marks[i]))
                marks[i] = paper->marks[i];
        }
    }
}

static int send_marks(struct exchange *exchange, struct ballot *ballot, uint64_t *marks,
                      seat_set receivers)
{
    struct packet_part part = {ballot->copies->extent, receivers, ballot->span, marks};
    int code = ballot_fetch(ballot, marks);

    for (unsigned i = 0; i < ballot->span.count; i++) {
        SEAT_FOREACH (seat, marks[i] == MARK_NONE ? receivers : 0)
            runmap_add(&exchange->left_out[seat], ballot->blocks.start + i);
    }
    for (unsigned attempt = 0; attempt < SEND_ATTEMPTS && code == 0 && part.receivers; attempt++) {
        bus_wrap(exchange->bus, &part, ballot->data);
        part.receivers = bus_broadcast(exchange->bus, part.receivers);
    }
    return code == 0 && part.receivers ? -EBADMSG : code;
}

static int send_span(struct exchange *exchange, struct ballot *ballot, seat_set receivers)
{
    uint64_t marks[SPAN_BLOCKS_MAX];
    unsigned heir = 0;
    int code = ballot->hindrance;

    if (code == 0 && !memchr(ballot->verdicts, VERDICT_TIED, ballot->span.count))
        return send_marks(exchange, ballot, ballot->winners, receivers);
    SEAT_FOREACH (seat, receivers) {
        memcpy(marks, ballot->winners, sizeof marks);
        inherit_ties(ballot, heir++, marks);
        code = code < 0 ? code : send_marks(exchange, ballot, marks, seat_bit(seat));
    }
    return code;
}

static void send_by_ballot(struct exchange *exchange, struct parcel *parcel)
{
    struct store *store = exchange->bus->store;
    struct ballot ballot;
    uint32_t blocks = 0;
    int code = 0;

    ballot_open(&ballot, store, &parcel->copies);
    for (unsigned first = 0; first < store->geometry.extent_blocks && code == 0;
         first += SPAN_BLOCKS_MAX) {
        ballot_count(&ballot, store_span_from(store, first));
        blocks += trailer_count_data(ballot.winners, ballot.span.count);
        code = send_span(exchange, &ballot, parcel->receivers);
    }
    ballot_close(&ballot);
    if (code < 0) {
        exchange->code =
            error_system(exchange->error, code, "cannot %s extent %" PRIu32,
                         code == -EBADMSG ? "transmit" : "read", parcel->copies.extent);
        return;
    }
    book_delivery(exchange, parcel, blocks);
    exchange->tally->plain_extents++;
}

static void send_plain(struct exchange *exchange, uint32_t extent)
{
    struct bus *bus = exchange->bus;
    struct store *store = bus->store;
    struct parcel *parcel = &bus->parcels[0];
    struct repair_result repaired;
    struct demand demand;
    LOCK_SHARED(&store->gate);
    LOCK_EXTENT(&store->extent_locks, extent, true);

    *parcel = (struct parcel){0};
    bus->parcel_count = 1;
    copies_locate(store, extent, &parcel->copies);
    if (!survey_demand(store, &parcel->copies, &demand))
        return;
    const bool mends_newcomer = find_stale_newcomer(&parcel->copies);
    repair_extent(store, &parcel->copies, 0, &repaired);
    if (mends_newcomer) {
        exchange->tally->done_bytes += repaired.sent_blocks * BLOCK_BYTES;
        bus->payload_bytes += repaired.broadcast_blocks * BLOCK_BYTES;
    }
    exchange->tally->damaged_blocks += repaired.damaged_blocks;
    exchange->tally->repaired_blocks += repaired.repaired_blocks;

    const struct holder *stale = find_stale_newcomer(&parcel->copies);
    if (stale)
        exchange->code =
            error_system(exchange->error, repaired.failure ? repaired.failure : -EIO,
                         "cannot write to %s", members_name(store, stale->member).text);
    HOLDER_FOREACH (holder, &parcel->copies) {
        if (holder->role == ROLE_WANTED)
            parcel->receivers |= seat_bit(state_seat_of(&store->state, holder->member));
    }
    if (parcel->receivers)
        send_by_ballot(exchange, parcel);
}

int exchange_round(struct bus *bus, const struct demand *planned, unsigned count,
                   struct evenfs_job *tally, struct error *error)
{
    struct exchange exchange = {.bus = bus, .tally = tally, .error = error};
    AUTO_FREE struct parcel *parcels = memory_resize(NULL, count, sizeof *parcels);

    bus->parcels = parcels;
    bus->parcel_count = 0;
    bus->payload_bytes = bus->checksum_bytes = 0;
    send_as_planned(&exchange, planned, count);
    for (unsigned i = 0; i < exchange.awkward_count; i++)
        send_plain(&exchange, exchange.awkward[i]);
    for (unsigned seat = 0; seat < MEMBER_LIMIT; seat++)
        runmap_clear(&exchange.left_out[seat]);
    tally->bus_bytes += bus->payload_bytes;
    tally->checksum_bytes += bus->checksum_bytes;
    bus->parcels = NULL;
    return exchange.code;
}
