/* Connections in memory, in place of src/net/connection.c, and the server's end of each. */
#include <errno.h>

#include "../chronicle.h"
#include "../heap.h"
#include "network.h"
#include "server/conversation.h"

struct message *stream_add(struct stream *stream, struct buffer *header, struct buffer *data)
{
    struct message *message = heap_zeroed(sizeof *message);

    message->header = header;
    /* No two hosts share memory. */
    message->data = data && data->length ? buffer_copy(data->bytes, data->length) : NULL;
    STAILQ_INSERT_TAIL(&stream->messages, message, link);
    return message;
}

static struct message *stream_take(struct stream *stream)
{
    struct message *message = STAILQ_FIRST(&stream->messages);

    if (message)
        STAILQ_REMOVE_HEAD(&stream->messages, link);
    return message;
}

static void free_message(struct message *message)
{
    buffer_release(message->header);
    buffer_release(message->data);
    free(message);
}

static void stream_clear(struct stream *stream)
{
    for (struct message *message; (message = stream_take(stream));)
        free_message(message);
}

struct connection *connection_dial(struct host *client, struct host *server, struct link *link)
{
    if (!network_reaches(client, server) || !network_reaches(server, client))
        return NULL;
    struct connection *connection = heap_zeroed(sizeof *connection);

    *connection = (struct connection){.client = client, .server = server, .link = link};
    STAILQ_INIT(&connection->calls.messages);
    STAILQ_INIT(&connection->replies.messages);
    TAILQ_INSERT_TAIL(&network.connections, connection, entry);
    connection->session =
        session_new(&server->server, connection, client->address, server->address);
    if (!connection->session)
        trial_fail(network.world->trial, "sessions pile up on host %u", server->number);
    return connection;
}

static void fail(struct connection *connection, int code, const char *cause)
{
    if (connection->failure == 0)
        connection->failure = error_set(&connection->cause, code, "%s", cause);
}

/* As in conversation.c, the time is looked at before each message too. */
static bool is_listening(struct connection *connection)
{
    const struct session *session = connection->session;

    if (session && session->claim.duration &&
        clock_since_boot() >= session->heard + session->claim.duration)
        fail(connection, -ESTALE, "its server has heard nothing for too long");
    return session && connection->failure == 0;
}

static void take_call(struct connection *connection, const struct message *message, bool late)
{
    struct machine *machine = network.world->machine;

    network.counts.stragglers += late && message->data && connection->client->number < BAY_COUNT;
    connection->failure =
        conversation_take(connection->session, message->header, message->data, &connection->cause);
    if (connection->failure == -EPROTO && !machine_halted(machine))
        trial_fail(network.world->trial, "a server hangs up, since %s", connection->cause.text);
    if (message->save && machine->chronicle)
        chronicle_check_save(machine->chronicle, &machine->bays[connection->server->number],
                             message->save, late || connection->client != network.mounter);
}

static bool is_open(const struct stream *stream, const struct host *from, const struct host *to)
{
    return !stream->stalled && !stream->lost && network_reaches(from, to);
}

static bool move_call(struct connection *connection, bool late)
{
    if (!is_listening(connection) ||
        (STAILQ_EMPTY(&connection->calls.messages) && !connection->calls.closed) ||
        !is_open(&connection->calls, connection->client, connection->server))
        return false;
    struct message *message = stream_take(&connection->calls);
    if (message) {
        take_call(connection, message, late);
        free_message(message);
    } else {
        fail(connection, -ECONNRESET, "the connection was closed");
    }
    return true;
}

static bool move_reply(struct connection *connection)
{
    if (!connection->link ||
        (STAILQ_EMPTY(&connection->replies.messages) && !connection->replies.closed) ||
        !is_open(&connection->replies, connection->server, connection->client))
        return false;
    struct message *message = stream_take(&connection->replies);
    if (message) {
        link_take_reply(connection->link, message);
        free_message(message);
    } else {
        link_break(connection->link, "its server has closed the connection");
    }
    return true;
}

bool connection_flow(struct connection *connection, bool late)
{
    bool moved = false;

    network.depth++;
    while (move_call(connection, late) || move_reply(connection))
        moved = true;
    network.depth--;
    return moved;
}

void connection_end_session(struct connection *connection)
{
    struct session *session = connection->session;

    if (!session)
        return;
    fail(connection, -ECONNRESET, "its server was killed");
    connection->session = NULL;
    network.depth++;
    conversation_run(session);
    session_release(session);
    network.depth--;
    if (!connection->server->running)
        stream_clear(&connection->replies);
}

bool connection_tidy(struct connection *connection)
{
    if (connection->session && !is_listening(connection)) {
        connection_end_session(connection);
        return true;
    }
    if (connection->session || connection->link)
        return false;
    TAILQ_REMOVE(&network.connections, connection, entry);
    stream_clear(&connection->calls);
    stream_clear(&connection->replies);
    free(connection);
    return true;
}

/* The rest is what the server calls. */

void connection_free(struct connection *connection)
{
    connection->replies.closed = true;
}

void connection_send(struct connection *connection, struct buffer *message, struct buffer *data,
                     bool urgent)
{
    (void)urgent;
    stream_add(&connection->replies, message, data);
}

size_t connection_count_unsent(struct connection *connection, size_t *messages)
{
    (void)connection;
    *messages = 0;
    return 0;
}

/* Messages are handed to the server one by one, so it comes here only to learn of the end. */
int connection_receive(struct connection *connection, connection_limit_fn *allows, void *context,
                       uint64_t deadline, struct buffer **message, struct buffer **data,
                       struct error *error)
{
    (void)allows;
    (void)context;
    (void)deadline;
    *message = *data = NULL;
    *error = connection->cause;
    return connection->failure == -ETIMEDOUT ? -EIO : connection->failure;
}

void connection_shut(struct connection *connection)
{
    fail(connection, -ECONNRESET, "the connection was shut");
}
