/*
 * big-caller HOST MESSAGE_BYTES DATA_BYTES
 *
 * Greets a server with the key, sends it so many zeros, and prints why the server then hangs up.
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "net/dialer.h"
#include "net/wire.h"
#include "util/clock.h"
#include "util/scope.h"

#define TIMEOUT (30 * SECOND)

static struct buffer *make_zeros(const char *count)
{
    struct buffer *zeros = buffer_new(strtoul(count, NULL, 10));

    memset(zeros->bytes, 0, zeros->length);
    return zeros;
}

static bool allow_any(void *context, size_t message, size_t data)
{
    (void)context, (void)message, (void)data;
    return true;
}

/* Returns whether the connection goes on. */
static bool hear(struct connection *connection)
{
    ON_EXIT(wire_clear_reply) wire_reply reply = {0};
    AUTO_BUFFER struct buffer *message = NULL;
    AUTO_BUFFER struct buffer *data = NULL;
    struct error error;

    if (connection_receive(connection, allow_any, NULL, clock_now() + TIMEOUT, &message, &data,
                           &error) < 0) {
        puts(error.text);
        return false;
    }
    if (!wire_decode_reply(&reply, message))
        errx(EXIT_FAILURE, "the server's reply makes no sense");
    if (reply.type == WIRE_GOODBYE)
        puts(reply.wire_reply_u.goodbye.cause);
    return reply.type != WIRE_GOODBYE;
}

int main(int argc, char **argv)
{
    struct connection *connection = NULL;
    struct address address;
    struct error error;
    char host[64];

    if (argc != 4 || !address_parse_host(&address, argv[1]))
        errx(2, "usage: big-caller HOST MESSAGE_BYTES DATA_BYTES");
    struct dialer *dialer = dialer_new(NULL, NULL);
    if (dialer_call(dialer, &address, TIMEOUT, &connection, host, sizeof host, &error) < 0)
        errx(EXIT_FAILURE, "%s", error.text);
    if (!hear(connection))
        errx(EXIT_FAILURE, "there was no welcome");

    AUTO_BUFFER struct buffer *data = make_zeros(argv[3]);
    connection_send(connection, make_zeros(argv[2]), data, false);
    if (hear(connection))
        errx(EXIT_FAILURE, "the server has answered");
    connection_free(connection);
    dialer_release(dialer);
    return EXIT_SUCCESS;
}
