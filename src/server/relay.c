#include "server/relay.h"

#include <arpa/inet.h>
#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "format/address.h"
#include "net/socket.h"
#include "net/wire.h"
#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"

/* Multicast that works is never silent for longer. */
#define BUS_PATIENCE_MAX (2 * SECOND)

static uint64_t bus_patience(const struct session *session)
{
    return MIN(session_patience(session), BUS_PATIENCE_MAX);
}

/* A node that the mount reaches by loopback is on the mount's host, which others know as `known`.
 */
static const char *reachable_host(const char *host, const char *known)
{
    return socket_is_loopback(host) && !socket_is_loopback(known) ? known : host;
}

/* The first place that has this peer, or else a new one; the last is shared once all are taken. */
static struct node **find_place_locked(struct session *session, const char *path)
{
    for (unsigned i = 0; i < session->peer_count; i++) {
        if (strcmp(node_path(session->peers[i]), path) == 0)
            return &session->peers[i];
    }
    session->peer_count += session->peer_count < SEAT_MAX;
    return &session->peers[session->peer_count - 1];
}

/* Returns a reference, or NULL. Another server is reached as a node is, though only to post. */
static struct node *find_peer_node(struct session *session, const struct peer *peer)
{
    struct node_host host = session->server->host;
    struct address address;
    char path[PATH_MAX];

    if (!address_parse_host(&address, reachable_host(peer->host, session->caller)) ||
        peer->port == 0)
        return NULL;
    address.port = peer->port;
    (void)address_format(&address, path);
    host.timeout = session_patience(session);

    LOCK(&session->mutex);
    struct node **place = find_place_locked(session, path);
    if (*place && (node_is_late(*place) || strcmp(node_path(*place), path) != 0)) {
        node_close(*place);
        node_release(*place);
        *place = NULL;
    }
    if (!*place)
        *place = node_new(&host, path);
    return node_hold(*place);
}

static void post(struct session *session, struct request *request, struct buffer *data)
{
    const struct route *route = request->route;
    struct request *posts[SEAT_MAX] = {NULL};

    for (unsigned i = 0; i < route->count; i++) {
        struct node *peer = find_peer_node(session, &route->stops[i].peer);

        if (!peer)
            continue;
        posts[i] = request_new(REQUEST_POST, 0);
        posts[i]->ticket = request->ticket;
        posts[i]->session = route->stops[i].peer.session;
        posts[i]->data = buffer_hold(data);
        node_send(peer, posts[i]);
        node_release(peer);
    }
    for (unsigned i = 0; i < route->count; i++) {
        const struct answer *answer = posts[i] ? node_wait(posts[i]) : NULL;

        if (answer && answer->code == 0) {
            request->answer.delivered |= seat_bit(route->stops[i].seat);
            request->answer.sent += data->length;
        } else if (answer && !request->answer.cause) {
            request->answer.cause = memory_copy_text(answer_describe(answer));
        }
        request_release(posts[i]);
    }
}

static void broadcast(struct session *session, struct request *request, const struct buffer *data)
{
    const struct route *route = request->route;
    seat_set receivers = 0;
    LOCK_SHARED(&session->bus_lock);

    for (unsigned i = 0; i < route->count; i++)
        receivers |= seat_bit(route->stops[i].seat);
    if (session->bus && multicast_send(session->bus, (unsigned)route->channel, receivers,
                                       request->ticket, data->bytes, data->length,
                                       bus_patience(session), &request->answer.sent) == 0)
        request->answer.delivered = receivers;
}

void relay_send(struct session *session, struct request *request, struct buffer *data)
{
    if (!data || data->length > MAILBOX_ITEM_MAX)
        return;
    if (request->route->channel == ROUTE_UNICAST)
        post(session, request, data);
    else
        broadcast(session, request, data);
}

int relay_spread(struct session *session, struct request *request)
{
    if (!mailbox_add(session->mailbox, request->ticket, request->data))
        return -ENOMSG;
    post(session, request, request->data);
    return 0;
}

/*
 * The daemon has heard that all slices have arrived, so none is waited for. All leave the mailbox,
 * even if one is missing.
 */
static struct buffer *collect_slices(struct session *session, const struct request *request)
{
    AUTO_BUFFER struct buffer *data = buffer_new(request->span.count * BLOCK_BYTES);
    uint64_t ticket = request->ticket;
    bool whole = true;

    for (size_t offset = 0; offset < data->length; offset += SLICE_BYTES) {
        AUTO_BUFFER struct buffer *slice = mailbox_collect(session->mailbox, ticket++, 0);

        if (slice && slice->length == MIN(data->length - offset, SLICE_BYTES))
            memcpy(data->bytes + offset, slice->bytes, slice->length);
        else
            whole = false;
    }
    return whole ? buffer_hold(data) : NULL;
}

int relay_collect(struct session *session, struct request *request)
{
    AUTO_BUFFER struct buffer *data =
        request->kind == REQUEST_WRITE && request->flags & REQUEST_SLICED
            ? collect_slices(session, request)
            : mailbox_collect(session->mailbox, request->ticket, bus_patience(session));

    if (data && request->kind == REQUEST_WRITE)
        request->data = wire_unpack_blocks(request->marks, request->span.count, data);
    else
        request->data = buffer_hold(data);
    return request->data ? 0 : -ENOMSG;
}

int relay_take_post(struct session *session, struct request *request)
{
    struct session *addressee = session_find(session->server, request->session);
    const bool taken = addressee && addressee->writer &&
                       mailbox_add(addressee->mailbox, request->ticket, request->data);

    session_release(addressee);
    return taken ? 0 : -ENOMSG;
}

static void take_piece(void *mailbox, const struct multicast_piece *piece)
{
    mailbox_add_piece(mailbox, piece);
}

/* The address of the mount's host, as the other hosts on the route know it. */
static void locate_caller(const struct session *session, const struct route *route, char *host,
                          size_t size)
{
    text_format(host, size, "%s", session->caller);
    for (unsigned i = 0; i < route->count && socket_is_loopback(host); i++) {
        struct in_addr address;

        if (inet_pton(AF_INET, route->stops[i].peer.host, &address) == 1)
            socket_name_towards(route->stops[i].peer.host, host, size);
    }
}

static int open_bus_locked(struct session *session, const struct request *request,
                           struct error *error)
{
    struct multicast_end end = {
        .seat = session->seat, .deliver = take_piece, .context = session->mailbox};
    const struct route *route = request->route;
    char caller[sizeof session->caller];

    locate_caller(session, route, caller, sizeof caller);
    bool usable =
        inet_pton(AF_INET, reachable_host(session->interface, caller), &end.interface) == 1;
    for (unsigned i = 0; i < route->count; i++)
        usable &= inet_pton(AF_INET, reachable_host(route->stops[i].peer.host, caller),
                            &end.peers[route->stops[i].seat]) == 1;
    if (!usable || end.seat == 0)
        return error_set(error, -EOPNOTSUPP, "it has no IPv4 address, or no seat");
    const int code = multicast_open(&session->bus, request->bus, &end, error);
    if (code == 0 && multicast_meet(session->bus, bus_patience(session)) < 0)
        return error_set(error, -ENOTCONN,
                         "it has not met its peers on the bus; are UDP ports blocked?");
    return code;
}

int relay_open_bus(struct session *session, struct request *request)
{
    struct error error;
    LOCK_EXCLUSIVE(&session->bus_lock);

    multicast_close(session->bus);
    session->bus = NULL;
    const int code = open_bus_locked(session, request, &error);
    if (code < 0)
        request->answer.cause = memory_copy_text(error.text);
    return code;
}

int relay_close_bus(struct session *session)
{
    LOCK_EXCLUSIVE(&session->bus_lock);

    multicast_close(session->bus);
    session->bus = NULL;
    return 0;
}
