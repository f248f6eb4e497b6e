#include "server/listener.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "net/socket.h"
#include "server/conversation.h"
#include "util/memory.h"
#include "util/scope.h"

#define HANDSHAKE_TIME (10 * SECOND)
/* Those that are under way get their turn after this many new ones. */
#define ACCEPTS_AT_ONCE 8

enum {
    WATCH_STOP,
    WATCH_LISTENER,
    WATCH_FIRST_HANDSHAKE
};

struct listener {
    struct server *server;
    SSL_CTX *context;
    unsigned count;
    struct handshake {
        int socket;
        short events; /* that it waits for */
        SSL *tls;
        uint64_t deadline;
        char caller[64];
    } handshakes[HANDSHAKES_MAX]; /* oldest first */
};

static void unlist(struct listener *listener, unsigned index)
{
    memmove(&listener->handshakes[index], &listener->handshakes[index + 1],
            (--listener->count - index) * sizeof *listener->handshakes);
}

static void hang_up(struct listener *listener, unsigned index, const char *cause)
{
    struct handshake *handshake = &listener->handshakes[index];

    if (cause)
        log_write(listener->server->log, LOG_WARNING, "refused %s: %s", handshake->caller, cause);
    SSL_free(handshake->tls);
    close(handshake->socket);
    unlist(listener, index);
}

static void converse(void *session, unsigned index)
{
    (void)index;
    conversation_run(session);
    session_release(session);
}

static void begin_session(struct listener *listener, unsigned index)
{
    struct server *server = listener->server;
    const struct handshake handshake = listener->handshakes[index];
    char interface[sizeof handshake.caller];

    unlist(listener, index);
    socket_name(handshake.socket, true, interface, sizeof interface);
    struct connection *connection = connection_new(handshake.socket, handshake.tls);
    struct session *session =
        connection ? session_new(server, connection, handshake.caller, interface) : NULL;
    if (session && pool_try_start(server->host.pool, converse, session))
        return;
    session_release(session);
    log_write(server->log, LOG_ERR, "refused %s: there are too many connections", handshake.caller);
}

static void advance(struct listener *listener, unsigned index)
{
    struct handshake *handshake = &listener->handshakes[index];
    struct error error;
    const int code = tls_shake_hands(handshake->tls, &error);

    handshake->events = (short)code;
    if (code == 0)
        begin_session(listener, index);
    else if (code < 0)
        hang_up(listener, index, code == -ECONNRESET ? NULL : error.text);
}

static void accept_some(struct listener *listener, int listening)
{
    for (unsigned i = 0; i < ACCEPTS_AT_ONCE; i++) {
        const int socket = socket_accept(listening);

        if (listener->count > 0 &&
            (socket >= 0 ? listener->count == HANDSHAKES_MAX : error_is_passing(socket)))
            hang_up(listener, 0, "too many were shaking hands");
        else if (error_is_passing(socket))
            (void)socket_wait(NULL, 0, clock_now() + SECOND / 10);
        if (socket < 0)
            return;

        struct handshake *handshake = &listener->handshakes[listener->count++];
        *handshake =
            (struct handshake){.socket = socket,
                               .events = POLLIN,
                               .tls = tls_new(listener->context, socket, &listener->server->keys),
                               .deadline = clock_now() + HANDSHAKE_TIME};
        socket_name(socket, false, handshake->caller, sizeof handshake->caller);
        if (!handshake->tls)
            hang_up(listener, listener->count - 1, "there is no memory");
    }
}

/* Returns whether to go on. */
static bool take_turn(struct listener *listener, int listening, int stop, uint64_t time)
{
    struct pollfd watched[WATCH_FIRST_HANDSHAKE + HANDSHAKES_MAX] = {
        [WATCH_STOP] = {.fd = stop, .events = POLLIN},
        [WATCH_LISTENER] = {.fd = listening, .events = POLLIN},
    };
    struct pollfd *shaking = watched + WATCH_FIRST_HANDSHAKE;

    for (unsigned i = 0; i < listener->count; i++)
        shaking[i] = (struct pollfd){.fd = listener->handshakes[i].socket,
                                     .events = listener->handshakes[i].events};
    (void)socket_wait(watched, WATCH_FIRST_HANDSHAKE + listener->count, time);
    for (unsigned i = listener->count; i-- > 0;) {
        if (clock_now() >= listener->handshakes[i].deadline)
            hang_up(listener, i, "its handshake timed out");
        else if (shaking[i].revents)
            advance(listener, i);
    }
    if (watched[WATCH_LISTENER].revents)
        accept_some(listener, listening);
    return !watched[WATCH_STOP].revents;
}

int listener_run(struct server *server, int socket, int stop, struct error *error)
{
    AUTO_FREE struct listener *listener = memory_new(1, sizeof *listener);
    uint64_t tick = clock_now() + SECOND;

    listener->server = server;
    listener->context = tls_new_context(true);
    if (!listener->context)
        return error_system(error, -ENOMEM, "cannot start TLS");
    while (take_turn(listener, socket, stop, tick)) {
        if (clock_now() < tick)
            continue;
        log_tick(server->log);
        tick = clock_now() + SECOND;
    }
    while (listener->count > 0)
        hang_up(listener, 0, NULL);
    SSL_CTX_free(listener->context);
    return 0;
}
