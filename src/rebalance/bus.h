/*
 * The broadcast medium, and what a node does at either end of it. A node's part touches its own
 * copies and the packet's bytes, and nothing else. The caller holds the extents' locks.
 */
#ifndef EVENFS_REBALANCE_BUS_H
#define EVENFS_REBALANCE_BUS_H

#include "rebalance/packet.h"
#include "rebalance/rebalancer.h"
#include "store/copies.h"

/* An extent on its way to the holders that lack it. */
struct parcel {
    struct copies copies;
    seat_set receivers;
    seat_set begun;   /* receivers that have made or found their file */
    seat_set created; /* of those, the ones whose file is new */
    seat_set refused; /* receivers that could not write it */
    int refusal;      /* the error of one of those */
    bool garbled;     /* some part could not be sent or decoded */
};

/* One thread's end of the bus. Zero what you do not set. */
struct bus {
    struct store *store;
    const struct rebalancer_options *options;
    struct parcel *parcels;
    unsigned parcel_count;

    /* What has crossed. */
    uint64_t payload_bytes;
    uint64_t checksum_bytes;

    struct packet packet;
    uint8_t *decoded;
    uint8_t *side;
};

void bus_close(struct bus *bus);

/* The parcel's holder that a receiver's seat stands for. */
const struct holder *bus_find_receiver(const struct bus *bus, const struct parcel *parcel,
                                       unsigned seat);

/* Has `sender` make a packet from its own copies of the parts, verified. */
int bus_encode(struct bus *bus, unsigned sender, const struct packet_header *header);
/* Makes a packet of one part from data in hand, which is laid out block for block. */
void bus_wrap(struct bus *bus, const struct packet_part *part, const uint8_t *data);

/*
 * Sends the packet. Each of the `listeners` decodes the part that is meant for it, verifies it and
 * stores it. Returns those that could not decode theirs.
 */
seat_set bus_broadcast(struct bus *bus, seat_set listeners);

#endif
