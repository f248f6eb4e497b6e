/*
 * Messages over one TLS connection. Any thread may send, and never waits. One thread receives, and
 * while it waits it also writes whatever the socket had no room for.
 */
#ifndef EVENFS_NET_CONNECTION_H
#define EVENFS_NET_CONNECTION_H

#include "net/tls.h"
#include "util/buffer.h"

struct connection;

/* Takes over the socket, and a handshake that is done. NULL for lack of descriptors. */
struct connection *connection_new(int socket, SSL *tls);
/* Takes NULL. */
void connection_free(struct connection *connection);

/*
 * Takes over the message, and holds the data, which may be NULL. An `urgent` one goes ahead of the
 * rest.
 */
void connection_send(struct connection *connection, struct buffer *message, struct buffer *data,
                     bool urgent);
/* How much waits to be written. */
size_t connection_count_unsent(struct connection *connection, size_t *messages);

/* Whether a message of that length, with that much data, may be taken in. */
typedef bool connection_limit_fn(void *context, size_t message, size_t data);

/*
 * The caller releases both; the data is NULL if there is none. After -ETIMEDOUT the next call goes
 * on with whatever had arrived. Any other failure is the end.
 */
int connection_receive(struct connection *connection, connection_limit_fn *allows, void *context,
                       uint64_t deadline, struct buffer **message, struct buffer **data,
                       struct error *error);

/* Whether its other end is on this host. */
bool connection_stays_here(const struct connection *connection);

/* Shuts the socket down, so that connection_receive() fails. Any thread may call it. */
void connection_shut(struct connection *connection);

#endif
