/* A request, as a message. */
#include "net/wire_fields.h"

#define PIECE_BYTES (SPAN_BLOCKS_MAX * BLOCK_BYTES)

size_t wire_cost(const struct request *request)
{
    switch (request->kind) {
    case REQUEST_READ:
    case REQUEST_WRITE:
    case REQUEST_MEASURE:
        return request->flags & REQUEST_MARKS_ONLY ? 0 : request->span.count * BLOCK_BYTES;
    case REQUEST_VERIFY:
    case REQUEST_ENCODE:
    case REQUEST_DECODE:
    case REQUEST_READ_RECORDS:
    case REQUEST_REMOVE:
    case REQUEST_LIST:
    case REQUEST_RENAME:
        return MAX(PIECE_BYTES, request->data ? request->data->length : 0);
    default:
        return (request->data ? request->data->length : 0) +
               (request->manifest ? request->manifest->length : 0);
    }
}

static wire_route put_route(const struct route *route, wire_peer peers[SEAT_MAX])
{
    for (unsigned i = 0; i < route->count; i++) {
        const struct peer *peer = &route->stops[i].peer;

        peers[i] = (wire_peer){route->stops[i].seat, peer->session, (char *)peer->host, peer->port};
    }
    return (wire_route){route->channel, {route->count, peers}};
}

static wire_bus put_bus(const struct bus_setup *setup, wire_channel channels[BUS_CHANNELS_MAX])
{
    wire_bus wire = {.id = setup->id, .channels = {setup->channel_count, channels}};

    memcpy(wire.key, setup->key, sizeof wire.key);
    for (unsigned i = 0; i < setup->channel_count; i++)
        channels[i] = (wire_channel){setup->channels[i].senders, setup->channels[i].receivers};
    return wire;
}

struct buffer *wire_put_request(const struct request *request, unsigned id, const char *path,
                                struct buffer **data)
{
    AUTO_FREE wire_run *runs = memory_new(request->extents.count, sizeof *runs);
    wire_peer peers[SEAT_MAX];
    wire_channel channels[BUS_CHANNELS_MAX];
    wire_slot slot = wire_put_slot(&request->header);
    wire_route route = request->route ? put_route(request->route, peers) : (wire_route){0};
    wire_bus bus = request->bus ? put_bus(request->bus, channels) : (wire_bus){0};
    wire_call call = {.type = WIRE_REQUEST};
    wire_request *wire = &call.wire_call_u.request;

    *wire = (wire_request){
        .id = id,
        .kind = request->kind,
        .flags = request->flags,
        .path = (char *)(request->kind == REQUEST_ATTACH ? path : ""),
        .extent = request->extent,
        .first = request->span.first,
        .count = request->span.count,
        .marks = {request->marks ? request->span.count : 0, (void *)request->marks},
        .extents = {0, runs},
        .lock = request->lock,
        .slot = request->kind == REQUEST_SAVE || request->kind == REQUEST_LOCK ||
                        request->kind == REQUEST_PREPARE
                    ? &slot
                    : NULL,
        .ticket = request->ticket,
        .session = request->session,
        .route = request->route ? &route : NULL,
        .bus = request->bus ? &bus : NULL,
    };
    RUN_FOREACH (run, &request->extents)
        runs[wire->extents.extents_len++] = (wire_run){(unsigned)run->start, (unsigned)run->end};
    if (request->manifest) {
        wire->manifest.manifest_len = (unsigned)request->manifest->length;
        wire->manifest.manifest_val = (char *)request->manifest->bytes;
    }
    if (request->kind == REQUEST_WRITE && request->data)
        *data = wire_pack_blocks(request->marks, request->span.count, request->data);
    else
        *data = buffer_hold(request->data);
    return wire_encode_call(&call);
}

static bool take_route(struct request *request, const wire_route *wire)
{
    struct route *route = request->route = memory_new(1, sizeof *route);

    route->channel = wire->channel;
    route->count = wire->peers.peers_len;
    for (unsigned i = 0; i < route->count; i++) {
        const wire_peer *peer = &wire->peers.peers_val[i];

        if (peer->seat < 1 || peer->seat > SEAT_MAX || peer->port > UINT16_MAX)
            return false;
        route->stops[i].seat = peer->seat;
        route->stops[i].peer =
            (struct peer){.session = peer->session, .port = (uint16_t)peer->port};
        text_format(route->stops[i].peer.host, sizeof route->stops[i].peer.host, "%s", peer->host);
    }
    return wire->channel >= ROUTE_UNICAST && wire->channel < BUS_CHANNELS_MAX;
}

static void take_bus(struct request *request, const wire_bus *wire)
{
    struct bus_setup *setup = request->bus = memory_new(1, sizeof *setup);

    setup->id = wire->id;
    memcpy(setup->key, wire->key, sizeof setup->key);
    setup->channel_count = wire->channels.channels_len;
    for (unsigned i = 0; i < setup->channel_count; i++)
        setup->channels[i] = (struct bus_channel){wire->channels.channels_val[i].senders,
                                                  wire->channels.channels_val[i].receivers};
}

static bool take_extents(struct request *request, const wire_request *wire)
{
    uint64_t count = 0;

    for (unsigned i = 0; i < wire->extents.extents_len; i++) {
        const wire_run *run = &wire->extents.extents_val[i];

        count += run->end - run->start;
        if (run->start >= run->end || run->end > EXTENT_LIMIT || count > REMOVE_EXTENTS_MAX)
            return false;
        runmap_set(&request->extents, run->start, run->end, 1);
    }
    return true;
}

static bool span_fits(const struct request *request, const struct geometry *geometry)
{
    const struct span span = request->span;
    const bool whole = request->kind == REQUEST_MEASURE && request->flags & REQUEST_MARKS_ONLY;

    return span.first <= geometry->extent_blocks &&
           span.count <= geometry->extent_blocks - span.first &&
           (whole || span.count <= SPAN_BLOCKS_MAX) &&
           (span.count > 0 || request->kind == REQUEST_WRITE);
}

/* With a ticket, the blocks are yet to be collected. */
static bool take_blocks(struct request *request, struct buffer *data)
{
    for (unsigned i = 0; i < request->span.count; i++) {
        if (!request->marks || request->marks[i] == MARK_UNREADABLE)
            return false;
    }
    if (request_collects(request))
        return !data;
    request->data = wire_unpack_blocks(request->marks, request->span.count, data);
    return request->data != NULL;
}

static bool take_operands(struct request *request, struct buffer *data,
                          const struct geometry *geometry)
{
    if (request->kind != REQUEST_WRITE)
        request->data = buffer_hold(data);
    switch (request->kind) {
    case REQUEST_ATTACH:
    case REQUEST_DESCRIBE:
    case REQUEST_INSPECT:
    case REQUEST_TRACE:
    case REQUEST_LOCK:
    case REQUEST_WIPE:
    case REQUEST_READ_RECORDS:
    case REQUEST_PREPARE:
    case REQUEST_SYNC:
    case REQUEST_CLOSE_BUS:
    case REQUEST_DETACH:
        return !data;
    case REQUEST_SAVE:
    case REQUEST_POST:
        return data != NULL;
    case REQUEST_SPREAD:
        return data && data->length <= SLICE_BYTES && request->route;
    case REQUEST_READ:
    case REQUEST_MEASURE:
        return geometry && span_fits(request, geometry) && !data;
    case REQUEST_WRITE:
        return geometry && span_fits(request, geometry) && !request->route &&
               take_blocks(request, data);
    case REQUEST_VERIFY:
    case REQUEST_REMOVE:
    case REQUEST_LIST:
    case REQUEST_RENAME:
        return geometry && !data;
    case REQUEST_ENCODE:
        return geometry && data && !request_collects(request);
    case REQUEST_DECODE:
        return geometry && request_collects(request) == !data;
    case REQUEST_OPEN_BUS:
        return geometry && request->bus && request->route && !data;
    default:
        return false;
    }
}

struct request *wire_take_request(const wire_request *wire, struct buffer *data,
                                  const struct geometry *geometry)
{
    if (wire->kind > REQUEST_DETACH || wire->extent >= EXTENT_LIMIT ||
        wire->lock > NODE_LOCK_ASKING ||
        (wire->marks.marks_len != 0 && wire->marks.marks_len != wire->count))
        return NULL;
    struct request *request =
        request_for_copy((enum request_kind)wire->kind, wire->flags, wire->extent,
                         (struct span){wire->first, wire->count});

    request->marks = wire_take_marks(wire->marks.marks_val, wire->marks.marks_len);
    request->lock = (enum node_lock)wire->lock;
    request->ticket = wire->ticket;
    request->session = wire->session;
    if (wire->slot)
        wire_take_slot(&request->header, wire->slot);
    if (wire->manifest.manifest_len > 0)
        request->manifest = buffer_copy(wire->manifest.manifest_val, wire->manifest.manifest_len);
    if (wire->bus)
        take_bus(request, wire->bus);
    if ((!wire->route || take_route(request, wire->route)) && take_extents(request, wire) &&
        take_operands(request, data, geometry))
        return request;
    request_release(request);
    return NULL;
}
