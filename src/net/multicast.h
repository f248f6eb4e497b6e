/*
 * One node's end of a job's multicast bus. It may fail at any moment, so it promises only that what it
 * delivers was sent by a holder of the job's key. Only evenfs-node links this.
 */
#ifndef EVENFS_NET_MULTICAST_H
#define EVENFS_NET_MULTICAST_H

#include <netinet/in.h>

#include "format/bus.h"
#include "util/error.h"

struct multicast;

/* Part of a packet. A sender's pieces of one packet come in order, but any may come again. */
struct multicast_piece {
    uint64_t ticket;
    size_t total; /* the packet's length */
    size_t offset;
    size_t length;
    const uint8_t *bytes;
};

struct multicast_end {
    unsigned seat;
    struct in_addr interface;           /* the address of the only one to use */
    struct in_addr peers[SEAT_MAX + 1]; /* by seat; zero for those that take no part */
    /* Called from any thread, for each piece that is for this seat. It must not wait. */
    void (*deliver)(void *context, const struct multicast_piece *piece);
    void *context;
};

/* How many channels one seat may receive on here; 0 if this build has no multicast. */
unsigned multicast_channel_limit(void);

/* It does not wait for the peers. */
int multicast_open(struct multicast **result, const struct bus_setup *setup,
                   const struct multicast_end *end, struct error *error);
/* Waits until it has met every peer that it shares a channel with, or fails with -ETIMEDOUT. */
int multicast_meet(struct multicast *multicast, uint64_t patience);
/*
 * Sends a packet to some of a channel's receivers, from any thread. A ticket is used once. It returns
 * when little of the packet is still on its way, or with -ETIMEDOUT once it has been stuck for
 * `patience`. Either way it adds to `sent` how many of the bytes it has put on the bus.
 */
int multicast_send(struct multicast *multicast, unsigned channel, seat_set receivers, uint64_t ticket,
                   const uint8_t *bytes, size_t length, uint64_t patience, uint64_t *sent);
/* No call may be under way. It waits for no peer, and nothing is delivered afterwards. Takes NULL. */
void multicast_close(struct multicast *multicast);

#endif
