/*
 * The broadcast medium: it has one node make a packet, and gives that to the others. It counts what
 * crosses. The caller holds the extents.
 */
#ifndef EVENFS_REBALANCE_BUS_H
#define EVENFS_REBALANCE_BUS_H

#include "format/packet.h"
#include "rebalance/internal.h"

/* An extent on its way to the holders that lack it. */
struct delivery {
    struct copies copies;
    seat_set receivers;
    seat_set begun;   /* receivers that have made or found their file */
    seat_set created; /* of those, the ones whose file is new */
    seat_set refused; /* receivers that could not write it, or have gone */
    int refusal;      /* the error of one of those */
    bool garbled;     /* some part could not be sent or decoded */
};

/* One thread's end of the bus. */
struct bus {
    struct store *store;
    const struct rebalancer_options *options;
    struct medium *medium;
    struct seating seating;
    uint64_t payload_bytes;
    uint64_t checksum_bytes;
};

/* Whether one packet can reach all these seats for the price of one, so that coding pays. */
bool bus_reaches_at_once(const struct bus *bus, seat_set seats);
/* The same, but also true if multicast has yet to have its trial. */
bool bus_may_reach_at_once(const struct bus *bus, seat_set seats);

/*
 * Has the member `sender` make a packet from its own copies of the parts, verified, and sends it.
 * The receivers of each part, which belongs to the delivery of the same index, decode it, verify it
 * and store it. Returns those that could not get or decode theirs.
 */
seat_set bus_transmit(struct bus *bus, unsigned sender, const struct packet_header *header,
                      struct delivery *const *deliveries);

/* Makes a packet of one part from data in hand, which is laid out block for block. */
struct buffer *bus_wrap(const struct packet_header *header, const uint8_t *data);
/* Sends such a packet, and returns as bus_transmit() does. */
seat_set bus_hand_out(struct bus *bus, struct buffer *packet, const struct packet_header *header,
                      struct delivery *const *deliveries);

#endif
