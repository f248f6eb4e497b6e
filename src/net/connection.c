#include "net/connection.h"

#include <errno.h>
#include <net/if.h>
#include <netinet/in.h>
#include <openssl/err.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/param.h>
#include <sys/queue.h>
#include <sys/socket.h>
#include <unistd.h>

#include "net/protocol.h"
#include "net/socket.h"
#include "util/clock.h"
#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"

#define FRAME_SIZE 8
/* Data up to this size is copied, to travel in one record with its message. */
#define JOINED_DATA_MAX ((size_t)12 << 10)
/* AES-GCM should seal no more than some twenty million records under one key. */
#define RECORDS_PER_KEY (UINT64_C(1) << 22)

struct outgoing {
    TAILQ_ENTRY(outgoing) link;
    struct buffer *parts[2];
    bool begun; /* OpenSSL must be offered the same bytes again */
    unsigned part;
    size_t done;
};

struct connection {
    int socket;
    int wake; /* tells the receiver that there is something to write */

    pthread_mutex_t mutex; /* guards these */
    SSL *tls;
    TAILQ_HEAD(, outgoing) queue;
    size_t queued_bytes;
    size_t queued_messages;
    uint64_t records;
    int failure;
    char cause[256];

    /* For the receiver: the frame, the message and the data. */
    struct buffer *parts[3];
    unsigned part;
    size_t done;
};

struct connection *connection_new(int socket, SSL *tls)
{
    struct connection *connection = memory_new(1, sizeof *connection);

    connection->socket = socket;
    connection->tls = tls;
    connection->wake = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    connection->parts[0] = buffer_new(FRAME_SIZE);
    pthread_mutex_init(&connection->mutex, NULL);
    TAILQ_INIT(&connection->queue);
    if (connection->wake >= 0)
        return connection;
    connection_free(connection);
    return NULL;
}

static size_t length_of(const struct buffer *buffer)
{
    return buffer ? buffer->length : 0;
}

static void retire(struct connection *connection, struct outgoing *outgoing)
{
    TAILQ_REMOVE(&connection->queue, outgoing, link);
    connection->queued_messages--;
    for (unsigned i = 0; i < 2; i++) {
        connection->queued_bytes -= length_of(outgoing->parts[i]);
        buffer_release(outgoing->parts[i]);
    }
    free(outgoing);
}

void connection_free(struct connection *connection)
{
    if (!connection)
        return;
    for (struct outgoing *next = TAILQ_FIRST(&connection->queue), *each = NULL; (each = next);) {
        next = TAILQ_NEXT(each, link);
        retire(connection, each);
    }
    for (unsigned i = 0; i < 3; i++)
        buffer_release(connection->parts[i]);
    SSL_free(connection->tls);
    close(connection->socket);
    if (connection->wake >= 0)
        close(connection->wake);
    pthread_mutex_destroy(&connection->mutex);
    free(connection);
}

/* Returns what to wait for, or the failure, which lasts. */
static int explain_locked(struct connection *connection, int result)
{
    struct error error;
    const int code = tls_explain(connection->tls, result, &error);

    if (code < 0) {
        connection->failure = code;
        text_format(connection->cause, sizeof connection->cause, "%s", error.text);
    }
    return code;
}

static void write_records_locked(struct connection *connection)
{
    struct outgoing *next = TAILQ_FIRST(&connection->queue);

    while (next && connection->failure == 0) {
        struct outgoing *outgoing = next;
        const struct buffer *part = outgoing->parts[outgoing->part];
        size_t written = 0;

        if (!outgoing->begun && connection->records >= RECORDS_PER_KEY &&
            SSL_key_update(connection->tls, SSL_KEY_UPDATE_NOT_REQUESTED))
            connection->records = 0;
        outgoing->begun = true;
        ERR_clear_error();
        if (!SSL_write_ex(connection->tls, part->bytes + outgoing->done,
                          part->length - outgoing->done, &written)) {
            (void)explain_locked(connection, 0);
            return;
        }
        connection->records += howmany(written, SSL3_RT_MAX_PLAIN_LENGTH);
        outgoing->done += written;
        if (outgoing->done < part->length)
            continue;
        outgoing->done = 0;
        if (++outgoing->part == 2 || !outgoing->parts[1]) {
            next = TAILQ_NEXT(outgoing, link);
            retire(connection, outgoing);
        }
    }
}

/* Each record is a call to the kernel, which is told to gather them into full segments. */
static void write_locked(struct connection *connection)
{
    const bool several = connection->queued_bytes > SSL3_RT_MAX_PLAIN_LENGTH;

    if (several)
        socket_cork(connection->socket, true);
    write_records_locked(connection);
    if (several)
        socket_cork(connection->socket, false);
}

static struct outgoing *frame(const struct buffer *message, struct buffer *data)
{
    struct outgoing *outgoing = memory_new(1, sizeof *outgoing);
    const size_t joined = length_of(data) <= JOINED_DATA_MAX ? length_of(data) : 0;
    struct buffer *head = outgoing->parts[0] = buffer_new(FRAME_SIZE + message->length + joined);
    wire_frame lengths = {(unsigned)message->length, (unsigned)length_of(data)};
    XDR stream;

    xdrmem_create(&stream, (char *)head->bytes, FRAME_SIZE, XDR_ENCODE);
    (void)xdr_wire_frame(&stream, &lengths);
    memcpy(head->bytes + FRAME_SIZE, message->bytes, message->length);
    if (joined > 0)
        memcpy(head->bytes + FRAME_SIZE + message->length, data->bytes, joined);
    else if (length_of(data) > 0)
        outgoing->parts[1] = buffer_hold(data);
    return outgoing;
}

void connection_send(struct connection *connection, struct buffer *message, struct buffer *data,
                     bool urgent)
{
    struct outgoing *outgoing = frame(message, data);

    buffer_release(message);

    LOCK(&connection->mutex);
    struct outgoing *first = TAILQ_FIRST(&connection->queue);
    connection->queued_messages++;
    connection->queued_bytes += length_of(outgoing->parts[0]) + length_of(outgoing->parts[1]);
    if (first && urgent)
        TAILQ_INSERT_AFTER(&connection->queue, first, outgoing, link);
    else
        TAILQ_INSERT_TAIL(&connection->queue, outgoing, link);
    if (first)
        return;
    write_locked(connection);
    if (connection->queued_messages > 0)
        (void)eventfd_write(connection->wake, 1);
}

size_t connection_count_unsent(struct connection *connection, size_t *messages)
{
    LOCK(&connection->mutex);

    *messages = connection->queued_messages;
    return connection->queued_bytes;
}

/* Reads some of the part in hand. Returns 0 if it has, or else what to wait for, or a failure. */
static int read_some(struct connection *connection, struct error *error)
{
    struct buffer *part = connection->parts[connection->part];
    size_t count = 0;
    LOCK(&connection->mutex);

    write_locked(connection);
    ERR_clear_error();
    if (connection->failure == 0 && SSL_read_ex(connection->tls, part->bytes + connection->done,
                                                part->length - connection->done, &count)) {
        connection->done += count;
        return 0;
    }
    const int events = connection->failure ? connection->failure : explain_locked(connection, 0);
    if (events < 0)
        return error_set(error, events == -ETIMEDOUT ? -ECONNRESET : events, "%s",
                         connection->cause);
    return events | (connection->queued_messages > 0 ? POLLOUT : 0);
}

static int take_frame(struct connection *connection, connection_limit_fn *allows, void *context,
                      struct error *error)
{
    wire_frame lengths = {0};
    XDR stream;

    xdrmem_create(&stream, (char *)connection->parts[0]->bytes, FRAME_SIZE, XDR_DECODE);
    if (!xdr_wire_frame(&stream, &lengths) || lengths.message_length == 0 ||
        !allows(context, lengths.message_length, lengths.data_length))
        return error_set(error, -EMSGSIZE, "a message was empty or too large");
    connection->parts[1] = buffer_new(lengths.message_length);
    connection->parts[2] = lengths.data_length > 0 ? buffer_new(lengths.data_length) : NULL;
    return 0;
}

static int await(struct connection *connection, int events, uint64_t deadline, struct error *error)
{
    struct pollfd sockets[] = {{.fd = connection->socket, .events = (short)events},
                               {.fd = connection->wake, .events = POLLIN}};
    const int code = socket_wait(sockets, 2, deadline);

    if (sockets[1].revents)
        (void)eventfd_read(connection->wake, &(eventfd_t){0});
    return code < 0 ? error_system(error, code, "waiting for a message") : 0;
}

int connection_receive(struct connection *connection, connection_limit_fn *allows, void *context,
                       uint64_t deadline, struct buffer **message, struct buffer **data,
                       struct error *error)
{
    while (connection->part < 3 && connection->parts[connection->part]) {
        int code = read_some(connection, error);

        if (code > 0)
            code = clock_now() < deadline ? await(connection, code, deadline, error) : -ETIMEDOUT;
        if (code == 0 && connection->done == connection->parts[connection->part]->length) {
            code = connection->part++ == 0 ? take_frame(connection, allows, context, error) : 0;
            connection->done = 0;
        }
        if (code < 0)
            return code;
    }
    *message = connection->parts[1];
    *data = connection->parts[2];
    connection->parts[1] = connection->parts[2] = NULL;
    connection->part = 0;
    return 0;
}

bool connection_stays_here(const struct connection *connection)
{
    char own[INET6_ADDRSTRLEN + IF_NAMESIZE];
    char other[sizeof own];

    socket_name(connection->socket, true, own, sizeof own);
    socket_name(connection->socket, false, other, sizeof other);
    return socket_is_loopback(other) || strcmp(own, other) == 0;
}

void connection_shut(struct connection *connection)
{
    (void)shutdown(connection->socket, SHUT_RDWR);
}
