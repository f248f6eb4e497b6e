/* TCP sockets that never block, and waiting for them. Times are those of clock_now(). */
#ifndef EVENFS_NET_SOCKET_H
#define EVENFS_NET_SOCKET_H

#include <poll.h>
#include <stdbool.h>
#include <stddef.h>

#include "format/address.h"
#include "util/error.h"

/* Returns a socket. All the host's addresses are tried, each a moment after the one before. */
int socket_connect(const struct address *address, uint64_t deadline, struct error *error);
/* Returns a socket. An empty host stands for every interface. */
int socket_listen(const struct address *address, struct error *error);
/* Returns a socket, or fails; -EAGAIN if nobody is calling. */
int socket_accept(int listener);
/* While it is corked, it sends only full segments. */
void socket_cork(int socket, bool corked);

/* The address of the other end or of this one, in numbers; IPv4 wherever it is that. */
void socket_name(int socket, bool own, char *host, size_t size);

/* These take an address in numbers. */
bool socket_is_loopback(const char *host);
/* The address that this host would call that one from. It sends nothing. Empty if there is none. */
void socket_name_towards(const char *peer, char *host, size_t size);

/* As poll(2), but -ETIMEDOUT at the deadline. */
int socket_wait(struct pollfd *sockets, unsigned count, uint64_t deadline);

#endif
