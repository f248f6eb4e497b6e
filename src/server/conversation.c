#include "server/conversation.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/param.h>

#include "net/network.h"
#include "server/dispatch.h"
#include "server/tenure.h"
#include "util/scope.h"
#include "util/text.h"

#define HELLO_TIME (10 * SECOND)
#define TIMEOUT_MIN SECOND
#define TIMEOUT_MAX (NODE_TIMEOUT_MAX_SECONDS * SECOND)
/* What a caller with no lease may send. */
#define SMALL_MESSAGE_MAX ((size_t)8 << 10)
/* A caller that keeps to its window, and reads its answers, leaves no more than this unsent. */
#define UNSENT_MESSAGES_MAX 1024
#define UNSENT_BYTES_MAX ((size_t)2 * WIRE_WINDOW_BYTES)

static void reply(struct session *session, wire_reply message)
{
    connection_send(session->connection, wire_encode_reply(&message), NULL, true);
}

static int take_hello(struct session *session, const wire_hello *hello, struct error *error)
{
    const uint64_t timeout = hello->timeout * MILLISECOND;

    if (timeout < TIMEOUT_MIN || timeout > TIMEOUT_MAX)
        return error_set(error, -EPROTO, "the timeout was out of range");
    session->claim = (struct lease){.epoch = hello->epoch, .duration = timeout};
    text_format(session->claim.host, sizeof session->claim.host, "%.60s (%s)", hello->host,
                session->caller);
    session->heard = clock_since_boot();
    reply(session, (wire_reply){.type = WIRE_WELCOME,
                                .wire_reply_u.welcome = {session->id, network_machine(),
                                                         multicast_channel_limit()}});
    return 0;
}

static int take_ping(struct session *session, uint64_t ping, struct error *error)
{
    /* In this order, so that the session never outlasts its lease. */
    session->heard = clock_since_boot();
    if (!tenure_renew(session))
        return error_set(error, -ESTALE, "its lease has run out");
    if (session->node && node_is_late(session->node))
        return error_set(error, -ETIMEDOUT, "its disk timed out, with no answer in %" PRIu64 " s",
                         session->claim.duration / SECOND);
    mailbox_expire(session->mailbox, clock_now() - MIN(clock_now(), session->claim.duration));
    reply(session, (wire_reply){.type = WIRE_PONG, .wire_reply_u.pong = ping});
    return 0;
}

int conversation_take(struct session *session, const struct buffer *message, struct buffer *data,
                      struct error *error)
{
    ON_EXIT(wire_clear_call) wire_call call = {0};
    size_t unsent_messages = 0;
    const size_t unsent_bytes = connection_count_unsent(session->connection, &unsent_messages);

    if (!wire_decode_call(&call, message) ||
        (call.type == WIRE_HELLO) != (session->claim.duration == 0))
        return error_set(error, -EPROTO, "a message made no sense");
    if (unsent_messages > UNSENT_MESSAGES_MAX ||
        (call.type == WIRE_REQUEST && unsent_bytes > UNSENT_BYTES_MAX))
        return error_set(error, -EPROTO, "answers were not being read");
    switch (call.type) {
    case WIRE_HELLO:
        return take_hello(session, &call.wire_call_u.hello, error);
    case WIRE_PING:
        return take_ping(session, call.wire_call_u.ping, error);
    case WIRE_CONFIGURE:
        return dispatch_config(session, &call.wire_call_u.config, error);
    default:
        return dispatch_request(session, &call.wire_call_u.request, data, error);
    }
}

static bool is_within_limits(void *context, size_t message, size_t data)
{
    const struct session *session = context;

    if (session->writer)
        return message <= WIRE_MESSAGE_MAX && data <= WIRE_DATA_MAX;
    return message <= SMALL_MESSAGE_MAX && data <= MAILBOX_ITEM_MAX;
}

static uint64_t time_left(const struct session *session)
{
    const uint64_t end =
        session->heard + (session->claim.duration ? session->claim.duration : HELLO_TIME);

    return end - MIN(end, clock_since_boot());
}

/* The time is looked at after each message too: a server that was stopped finds old ones waiting.
 */
static int take_next(struct session *session, struct error *error)
{
    AUTO_BUFFER struct buffer *message = NULL;
    AUTO_BUFFER struct buffer *data = NULL;
    const int code = connection_receive(session->connection, is_within_limits, session,
                                        clock_now() + time_left(session), &message, &data, error);

    if (code < 0 && code != -ETIMEDOUT)
        return code;
    if (time_left(session) == 0)
        return error_set(error, -ESTALE, "its server has heard nothing for too long");
    return code < 0 ? 0 : conversation_take(session, message, data, error);
}

static void hang_up(struct session *session, int code, struct error *cause)
{
    cause->text[WIRE_TEXT] = '\0';
    reply(session, (wire_reply){.type = WIRE_GOODBYE,
                                .wire_reply_u.goodbye = {wire_put_code(code), cause->text}});
    connection_shut(session->connection);
}

void conversation_end_all(struct server *server)
{
    struct session *session = NULL;
    struct error cause;
    LOCK(&server->mutex);

    LIST_FOREACH (session, &server->sessions, link)
        hang_up(session, error_set(&cause, -ECONNRESET, "its server was stopped"), &cause);
}

void conversation_run(struct session *session)
{
    struct error error;
    int code = 0;

    session->heard = clock_since_boot();
    while ((code = take_next(session, &error)) == 0)
        continue;
    hang_up(session, code, &error);
    if (session->locked)
        log_write(session->server->log, LOG_WARNING, "%s is no longer in use by %s: %s",
                  session->directory->spelled, session->claim.host, error.text);
    else if (code != -ECONNRESET)
        log_write(session->server->log, LOG_WARNING, "hung up on %s: %s", session->caller,
                  error.text);
    tenure_abandon(session);
}
