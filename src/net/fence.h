/*
 * Keeps strangers away from DDS, whose own traffic is not authenticated. It sends only on its
 * interface, but listens on all of them and to anyone, and has no setting against that. So the
 * kernel is told to drop what does not come from a peer's address, by that interface.
 */
#ifndef EVENFS_NET_FENCE_H
#define EVENFS_NET_FENCE_H

#include "net/multicast.h"

struct fence {
    struct in_addr address; /* the interface's */
    unsigned interface;     /* its index */
    unsigned peer_count;
    struct in_addr peers[SEAT_MAX]; /* each host once; this one only if it has another seat */
};

struct address_text {
    char text[INET_ADDRSTRLEN];
};

struct address_text fence_address_text(struct in_addr address);

/* Fails unless the end's interface exists and can multicast. */
int fence_plan(struct fence *fence, const struct multicast_end *end, struct error *error);
/* Filters the DDS sockets of this process that have no filter yet. None may close meanwhile. */
int fence_raise(const struct fence *fence, struct error *error);

#endif
