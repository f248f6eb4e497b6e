/*
 * One node's end of a job's multicast bus. It may fail at any moment, so it promises only that what
 * it delivers was sent by a holder of the job's key. Only evenfs-node links this.
 */
#ifndef EVENFS_NET_MULTICAST_H
#define EVENFS_NET_MULTICAST_H

#include <netinet/in.h>

#include "format/bus.h"
#include "util/error.h"

/* The UDP ports: two that all ends share, and then one for each end that a host can have open. */
#define MULTICAST_FIRST_PORT 23836
#define MULTICAST_ENDS_MAX 16
#define MULTICAST_LAST_PORT (MULTICAST_FIRST_PORT + 1 + MULTICAST_ENDS_MAX)

struct multicast;

/*
 * Part of a packet, which lies within `total`. A sender's pieces of one packet come in order, and
 * differ in length. Someone who meddles can make any of them stay away, or come again.
 */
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
    /*
     * Called from any thread, for each piece that is for this seat, even before multicast_open()
     * has returned. It must not wait, nor keep the piece's bytes.
     */
    void (*deliver)(void *context, const struct multicast_piece *piece);
    void *context;
};

/* How many channels one seat may receive on here; 0 if this build has no multicast. */
unsigned multicast_channel_limit(void);

/* It keeps copies of `setup` and `end`, and does not wait for the peers. */
int multicast_open(struct multicast **result, const struct bus_setup *setup,
                   const struct multicast_end *end, struct error *error);
/*
 * Waits until it has met every peer that it shares a channel with, or fails with -ETIMEDOUT. Peers
 * meet by unicast, so this does not show that multicast works.
 */
int multicast_meet(struct multicast *multicast, uint64_t patience);
/*
 * Sends a packet to some of a channel's receivers, from any thread; a channel takes one packet at a
 * time. The ticket is a nonce: under one key, no two calls on any hosts may have the same, not even
 * to try again. It returns once the channel's receivers have acknowledged the packet, which proves
 * nothing about its delivery, or else with
 *     -ETIMEDOUT   it has been stuck for `patience`
 *     -ENOTCONN    one of the channel's receivers has not been met, or has closed its end
 *     -EINVAL      the seats are not the channel's, or the packet has 4 GiB or more
 * In any case it adds to `sent` how many of the bytes it has put on the bus.
 */
int multicast_send(struct multicast *multicast, unsigned channel, seat_set receivers,
                   uint64_t ticket, const uint8_t *bytes, size_t length, uint64_t patience,
                   uint64_t *sent);
/*
 * No call may be under way. It waits for no peer, and nothing is delivered afterwards. Takes NULL.
 */
void multicast_close(struct multicast *multicast);

#endif
