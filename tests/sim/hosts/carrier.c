/* The caller's end of a connection: what src/net/network.c does with a thread and a socket. */
#include <errno.h>

#include "../chronicle.h"
#include "../heap.h"
#include "format/address.h"
#include "net/network.h"
#include "net/wire.h"
#include "network.h"
#include "util/text.h"

#define LEASE_MARGIN (500 * MILLISECOND)

struct link {
    struct node *node; /* which owns this, and is held while there is a connection */
    struct host *caller;
    struct address address;
    uint64_t epoch;
    uint64_t timeout;
    uint64_t heard;
    bool dialled;
    struct connection *connection;
    struct request *sent[WIRE_WINDOW_REQUESTS]; /* by id */
};

uint64_t network_machine(void)
{
    return 0;
}

static void end(struct link *link)
{
    link->connection->link = NULL;
    link->connection->calls.closed = true;
    link->connection = NULL;
    for (unsigned id = 0; id < WIRE_WINDOW_REQUESTS; id++) {
        if (link->sent[id])
            node_answer(link->sent[id], false);
    }
    node_release(link->node);
}

void link_break(struct link *link, const char *cause)
{
    node_fail(link->node, -ENOENT, cause);
    end(link);
}

static void hear(struct link *link, uint64_t asked)
{
    link->heard = asked;
    node_hear(link->node, asked + link->timeout - LEASE_MARGIN);
}

static void take_welcome(struct link *link, const wire_welcome *welcome)
{
    struct peer peer = {.session = welcome->session,
                        .port = link->address.port,
                        .channel_limit = welcome->channel_limit};

    text_format(peer.host, sizeof peer.host, "%s", link->connection->server->address);
    node_set_peer(link->node, &peer);
    hear(link, link->heard);
}

static void take_answer(struct link *link, const wire_answer *wire, struct buffer *data)
{
    struct request *request = link->sent[wire->id];
    const bool last = request->kind == REQUEST_DETACH;
    const struct wire_origin origin = {.path_offset = strlen(link->address.host) + 1};

    if (!wire_take_answer(request, wire, data, &origin))
        trial_fail(network.world->trial, "the answer to a request of kind %u makes no sense",
                   request->kind);
    link->sent[wire->id] = NULL;
    node_answer(request, true);
    if (last)
        end(link);
}

void link_take_reply(struct link *link, const struct message *message)
{
    wire_reply reply = {0};

    if (!wire_decode_reply(&reply, message->header))
        trial_fail(network.world->trial, "a reply makes no sense");
    if (reply.type == WIRE_WELCOME)
        take_welcome(link, &reply.wire_reply_u.welcome);
    else if (reply.type == WIRE_PONG)
        hear(link, reply.wire_reply_u.pong);
    else if (reply.type == WIRE_ANSWER)
        take_answer(link, &reply.wire_reply_u.answer, message->data);
    else
        link_break(link, reply.wire_reply_u.goodbye.cause);
    wire_clear_reply(&reply);
}

void link_ping(struct link *link)
{
    const wire_call ping = {.type = WIRE_PING, .wire_call_u.ping = clock_since_boot()};

    if (clock_since_boot() >= link->heard + link->timeout)
        link_break(link, "it timed out");
    else
        stream_add(&link->connection->calls, wire_encode_call(&ping), NULL);
}

static void dial(struct link *link)
{
    const wire_call hello = {.type = WIRE_HELLO,
                             .wire_call_u.hello = {(unsigned)(link->timeout / MILLISECOND),
                                                   link->epoch, link->caller->address}};

    link->dialled = true;
    link->heard = clock_since_boot();
    link->connection = connection_dial(link->caller, network_find_host(link->address.host), link);
    if (!link->connection) {
        node_fail(link->node, -ENOENT, "its host cannot be reached");
        return;
    }
    node_hold(link->node);
    stream_add(&link->connection->calls, wire_encode_call(&hello), NULL);
    connection_flow(link->connection, false);
}

static void send_request(struct link *link, struct request *request)
{
    struct connection *connection = link->connection;
    struct chronicle *chronicle = network.world->machine->chronicle;
    AUTO_BUFFER struct buffer *data = NULL;
    unsigned id = 0;

    while (link->sent[id]) {
        if (++id == WIRE_WINDOW_REQUESTS)
            trial_fail(network.world->trial, "requests pile up for a node that is silent");
    }
    link->sent[id] = request;
    if (chronicle && link->caller == network.mounter)
        chronicle_note_request(chronicle, request);
    struct buffer *header = wire_put_request(request, id, link->address.path, &data);
    const bool fatal = trouble_meet_request(connection, request, &data);
    stream_add(&connection->calls, header, data)->save =
        request->kind == REQUEST_SAVE ? request->header.version.serial : 0;
    connection_flow(connection, false);
    if (fatal)
        connection->server->running = false;
}

static void start(void *context, struct request *request)
{
    struct link *link = context;

    network_settle();
    if (machine_halted(network.world->machine)) {
        node_fail(link->node, -ENOENT, "the program has been killed");
        node_answer(request, false);
        return;
    }
    if (!link->dialled && !request_is_parting(request))
        dial(link);
    if (link->connection)
        send_request(link, request);
    else
        node_answer(request, false);
    network_settle();
}

static void configure(void *context, const struct node_config *config)
{
    struct link *link = context;

    if (link->connection)
        stream_add(&link->connection->calls, wire_put_config(config), NULL);
}

static void *open_link(const struct node_host *host, struct node *node)
{
    struct link *link = heap_zeroed(sizeof *link);

    link->node = node;
    link->caller = host->carrier_context;
    link->epoch = link->caller->epoch;
    link->timeout = node_timeout(host);
    if (!address_parse(&link->address, node_path(node)) || !network_find_host(link->address.host))
        trial_fail(network.world->trial, "there is no host for %s", node_path(node));
    return link;
}

const struct node_carrier carrier = {open_link, configure, start, free};
