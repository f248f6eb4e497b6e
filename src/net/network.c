/*
 * Carries a remote node's requests to its server. The first one starts a thread, which connects and
 * then takes the answers. A connection that breaks fails the node for good, since the server may
 * have lost whatever was not synced.
 */
#include "net/network.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>
#include <xxhash.h>

#include "net/dialer.h"
#include "net/wire.h"
#include "util/memory.h"
#include "util/scope.h"

#define PING_TIME_MAX SECOND
/* The most by which a lease ends early here: time to drop caches, and a margin for clock drift. */
#define LEASE_MARGIN_MAX (500 * MILLISECOND)

struct call {
    TAILQ_ENTRY(call) link;
    struct request *request;
    unsigned id;
    size_t cost;
};

TAILQ_HEAD(calls, call);

struct remote {
    struct dialer *dialer;
    struct node *node; /* which owns this */
    struct pool *pool;
    struct address address;
    uint64_t timeout;

    /* For the thread. */
    struct peer peer;
    struct wire_origin origin;
    uint64_t heard; /* when the last ping that was answered was sent, by clock_since_boot() */

    pthread_mutex_t mutex; /* guards the rest; comes before the connection's */
    bool started;
    bool ended;
    struct connection *connection; /* from the welcome to the end */
    struct buffer *config;         /* that is yet to be sent */
    struct calls waiting;          /* for a connection, or for room in the window */
    struct calls sent;
    unsigned sent_count;
    size_t sent_cost;
    unsigned next_id;
};

uint64_t network_machine(void)
{
    char id[64] = "";
    const int fd = open("/proc/sys/kernel/random/boot_id", O_RDONLY | O_CLOEXEC);

    if (fd < 0 || read(fd, id, sizeof id) <= 0)
        (void)gethostname(id, sizeof id);
    if (fd >= 0)
        close(fd);
    return XXH3_64bits(id, sizeof id);
}

static void send_waiting_locked(struct remote *remote)
{
    if (remote->connection && remote->config) {
        connection_send(remote->connection, remote->config, NULL, false);
        remote->config = NULL;
    }
    for (struct call *call = NULL; remote->connection && (call = TAILQ_FIRST(&remote->waiting));) {
        AUTO_BUFFER struct buffer *data = NULL;

        if (remote->sent_count == WIRE_WINDOW_REQUESTS ||
            (remote->sent_count > 0 && remote->sent_cost + call->cost > WIRE_WINDOW_BYTES))
            return;
        TAILQ_REMOVE(&remote->waiting, call, link);
        TAILQ_INSERT_TAIL(&remote->sent, call, link);
        remote->sent_count++;
        remote->sent_cost += call->cost;
        call->id = remote->next_id++;
        struct buffer *message =
            wire_put_request(call->request, call->id, remote->address.path, &data);
        connection_send(remote->connection, message, data, false);
    }
}

static struct request *take_call(struct remote *remote, unsigned id)
{
    struct call *call = NULL;
    LOCK(&remote->mutex);

    TAILQ_FOREACH (call, &remote->sent, link) {
        if (call->id == id)
            break;
    }
    if (!call)
        return NULL;
    struct request *request = call->request;
    TAILQ_REMOVE(&remote->sent, call, link);
    remote->sent_count--;
    remote->sent_cost -= call->cost;
    free(call);
    send_waiting_locked(remote);
    return request;
}

static int refuse_reply(struct error *error)
{
    return error_set(error, -EPROTO, "its server has sent a message that makes no sense");
}

/* Returns 1 once the node is detached. */
static int take_answer(struct remote *remote, const wire_answer *wire, struct buffer *data,
                       struct error *error)
{
    struct request *request = take_call(remote, wire->id);

    if (!request)
        return refuse_reply(error);
    const bool last = request->kind == REQUEST_DETACH;
    const int code =
        wire_take_answer(request, wire, data, &remote->origin) ? last : refuse_reply(error);

    if (code < 0)
        node_fail(remote->node, code, error->text);
    node_answer(request, code >= 0);
    return code;
}

static void note_pong(struct remote *remote, uint64_t asked)
{
    remote->heard = MAX(remote->heard, MIN(asked, clock_since_boot()));
    node_hear(remote->node,
              remote->heard + remote->timeout - MIN(remote->timeout / 8, LEASE_MARGIN_MAX));
}

static void take_welcome(struct remote *remote, struct connection *connection,
                         const wire_welcome *welcome)
{
    remote->peer.session = welcome->session;
    remote->peer.channel_limit = welcome->channel_limit;
    remote->peer.here = connection_stays_here(connection);
    remote->origin.salt = welcome->machine ^ network_machine();
    node_set_peer(remote->node, &remote->peer);
    note_pong(remote, remote->heard);

    LOCK(&remote->mutex);
    remote->connection = connection;
    send_waiting_locked(remote);
}

static bool is_within_limits(void *context, size_t message, size_t data)
{
    (void)context;
    return message <= WIRE_MESSAGE_MAX && data <= WIRE_DATA_MAX;
}

static int take_reply(struct remote *remote, struct connection *connection, uint64_t deadline,
                      struct error *error)
{
    ON_EXIT(wire_clear_reply) wire_reply reply = {0};
    AUTO_BUFFER struct buffer *message = NULL;
    AUTO_BUFFER struct buffer *data = NULL;
    const int code =
        connection_receive(connection, is_within_limits, NULL, deadline, &message, &data, error);

    if (code < 0)
        return code == -ETIMEDOUT ? 0 : code;
    if (!wire_decode_reply(&reply, message))
        return refuse_reply(error);
    if (reply.type == WIRE_GOODBYE) {
        const int failure = wire_take_code(reply.wire_reply_u.goodbye.code);
        return error_set(error, failure == -ETIMEDOUT ? -EIO : -ENOENT, "%s",
                         reply.wire_reply_u.goodbye.cause);
    }
    if (reply.type == WIRE_ANSWER)
        return take_answer(remote, &reply.wire_reply_u.answer, data, error);
    if (reply.type == WIRE_PONG)
        note_pong(remote, reply.wire_reply_u.pong);
    else
        take_welcome(remote, connection, &reply.wire_reply_u.welcome);
    return 0;
}

/* The server watches each request's deadline itself, so its pongs stand for all of them. */
static int converse(struct remote *remote, struct connection *connection, struct error *error)
{
    const uint64_t interval = MIN(remote->timeout / 4, PING_TIME_MAX);
    uint64_t ping_time = clock_now() + interval;
    int code = 0;

    while ((code = take_reply(remote, connection, ping_time, error)) == 0) {
        if (clock_now() < ping_time)
            continue;
        const wire_call ping = {.type = WIRE_PING, .wire_call_u.ping = clock_since_boot()};
        if (ping.wire_call_u.ping >= remote->heard + remote->timeout)
            return error_set(error, -ETIMEDOUT, "it timed out, with no answer in %" PRIu64 " s",
                             remote->timeout / SECOND);
        connection_send(connection, wire_encode_call(&ping), NULL, true);
        ping_time = MIN(clock_now() + interval,
                        clock_now() + remote->heard + remote->timeout - ping.wire_call_u.ping);
    }
    return code;
}

static void end(struct remote *remote)
{
    struct calls left = TAILQ_HEAD_INITIALIZER(left);

    {
        LOCK(&remote->mutex);
        remote->ended = true;
        remote->connection = NULL;
        TAILQ_CONCAT(&left, &remote->sent, link);
        TAILQ_CONCAT(&left, &remote->waiting, link);
    }
    for (struct call *next = TAILQ_FIRST(&left), *call = NULL; (call = next); free(call)) {
        next = TAILQ_NEXT(call, link);
        node_answer(call->request, false);
    }
}

static void run(void *context, unsigned index)
{
    struct remote *remote = context;
    struct connection *connection = NULL;
    struct error error;

    (void)index;
    remote->heard = clock_since_boot();
    int code = dialer_call(remote->dialer, &remote->address, remote->timeout, &connection,
                           remote->peer.host, sizeof remote->peer.host, &error);
    if (code == 0)
        code = converse(remote, connection, &error);
    /* A host that cannot be reached is missing, whereas a disk that hangs there has failed. */
    if (code < 0)
        node_fail(remote->node, code == -EIO ? -ETIMEDOUT : -ENOENT, error.text);
    end(remote);
    connection_free(connection);
    node_release(remote->node);
}

static void start(void *link, struct request *request)
{
    struct remote *remote = link;
    bool first = false;
    bool taken = false;

    {
        LOCK(&remote->mutex);
        taken = !remote->ended && (remote->started || !request_is_parting(request));
        first = taken && !remote->started;
        remote->started |= taken;
        if (taken) {
            struct call *call = memory_new(1, sizeof *call);

            *call = (struct call){.request = request, .cost = wire_cost(request)};
            TAILQ_INSERT_TAIL(&remote->waiting, call, link);
            send_waiting_locked(remote);
        }
    }
    if (!taken)
        node_answer(request, false);
    if (!first)
        return;
    node_hold(remote->node);
    if (!pool_try_start(remote->pool, run, remote)) {
        node_fail(remote->node, -ENOENT, "there is no thread to be had for its connection");
        end(remote);
        node_release(remote->node);
    }
}

static void configure(void *link, const struct node_config *config)
{
    struct remote *remote = link;
    LOCK(&remote->mutex);

    buffer_release(remote->config);
    remote->config = wire_put_config(config);
    send_waiting_locked(remote);
}

static void *open_link(const struct node_host *host, struct node *node)
{
    struct remote *remote = memory_new(1, sizeof *remote);

    (void)address_parse(&remote->address, node_path(node));
    remote->dialer = dialer_hold(host->carrier_context);
    remote->node = node;
    remote->pool = host->pool;
    remote->timeout = node_timeout(host);
    remote->peer.port = remote->address.port;
    remote->origin.path_offset = strlen(node_path(node)) - strlen(remote->address.path);
    pthread_mutex_init(&remote->mutex, NULL);
    TAILQ_INIT(&remote->waiting);
    TAILQ_INIT(&remote->sent);
    return remote;
}

static void free_link(void *link)
{
    struct remote *remote = link;

    buffer_release(remote->config);
    dialer_release(remote->dialer);
    pthread_mutex_destroy(&remote->mutex);
    free(remote);
}

static const struct node_carrier carrier = {open_link, configure, start, free_link};

void network_join(struct node_host *host, const char *key_file)
{
    host->carrier = &carrier;
    host->carrier_context = dialer_new(key_file, NULL);
}

void network_join_with_keys(struct node_host *host, const struct keys *keys)
{
    host->carrier = &carrier;
    host->carrier_context = dialer_new(NULL, keys);
}

void network_leave(struct node_host *host)
{
    dialer_release(host->carrier_context);
    host->carrier = NULL;
    host->carrier_context = NULL;
}
