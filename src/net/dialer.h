/* What all of a process's connections to servers have in common, and making one. */
#ifndef EVENFS_NET_DIALER_H
#define EVENFS_NET_DIALER_H

#include "format/address.h"
#include "net/connection.h"

struct dialer;

/* Returns one reference. It has either a file, or the keys themselves. */
struct dialer *dialer_new(const char *key_file, const struct keys *keys);
struct dialer *dialer_hold(struct dialer *dialer);
void dialer_release(struct dialer *dialer);

/* Connects, shakes hands and says HELLO. `host` gets the address that answered, in numbers. */
int dialer_call(struct dialer *dialer, const struct address *address, uint64_t timeout,
                struct connection **connection, char *host, size_t host_size, struct error *error);

#endif
