/*
 * Makes connections to servers. They share a dialer's keys, TLS context and epoch. Any thread may
 * use a dialer that it holds a reference to.
 */
#ifndef EVENFS_NET_DIALER_H
#define EVENFS_NET_DIALER_H

#include "format/address.h"
#include "net/connection.h"

struct dialer;

/* Returns one reference. It copies `keys`, or if that is NULL reads the key file for each call. */
struct dialer *dialer_new(const char *key_file, const struct keys *keys);
struct dialer *dialer_hold(struct dialer *dialer);
void dialer_release(struct dialer *dialer);

/*
 * Connects, shakes hands and says HELLO. The caller owns the connection. `host` gets the address
 * that answered, in numbers.
 */
int dialer_call(struct dialer *dialer, const struct address *address, uint64_t timeout,
                struct connection **connection, char *host, size_t host_size, struct error *error);

#endif
