/* TLS 1.3 in which each side proves that it has the key, and nothing else will do. */
#ifndef EVENFS_NET_TLS_H
#define EVENFS_NET_TLS_H

#include <openssl/ssl.h>

#include "net/key.h"

/* Both return NULL for lack of memory. One context serves any number of connections, in any thread.
 */
SSL_CTX *tls_new_context(bool server);
/* The socket does not block, and stays the caller's. The keys must last until the handshake ends.
 */
SSL *tls_new(SSL_CTX *context, int socket, const struct keys *keys);

/*
 * Interprets the result of a call to OpenSSL, with the errno that it left. Returns POLLIN or
 * POLLOUT if it must be repeated then, or else fails.
 */
int tls_explain(SSL *tls, int result, struct error *error);

/* Takes the handshake as far as it will go. Returns 0 once it is done, or else as tls_explain(). */
int tls_shake_hands(SSL *tls, struct error *error);

#endif
