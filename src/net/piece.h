/*
 * A piece of a packet as it crosses the multicast bus, sealed with AES-256-GCM. Pure functions.
 *
 *     ticket 8, number 4, receivers 8, total 4, offset 4, the encrypted bytes, tag 16
 *
 * Numbers are little-endian. The first two are the nonce. The tag also covers the bus's id, as 8
 * bytes, and then all five numbers.
 */
#ifndef EVENFS_NET_PIECE_H
#define EVENFS_NET_PIECE_H

#include "format/bus.h"

#define PIECE_HEADER_SIZE 28
#define PIECE_TAG_SIZE 16
#define PIECE_OVERHEAD (PIECE_HEADER_SIZE + PIECE_TAG_SIZE)
#define PIECE_LENGTH_MAX 65536

struct piece {
    uint64_t ticket;
    uint32_t number; /* counts the pieces of a packet */
    seat_set receivers;
    uint32_t total; /* the packet's length */
    uint32_t offset;
    uint32_t length;
    const uint8_t *bytes;
};

/* Writes PIECE_OVERHEAD more bytes than the piece has. It fails only if OpenSSL does. */
int piece_seal(const struct bus_setup *setup, const struct piece *piece, uint8_t *sealed);

/*
 * Decrypts untrusted bytes in place, and points `piece` into them. It fails with -EBADMSG, and
 * perhaps spoils the bytes, unless they were sealed on this bus, for this seat, and lie within
 * their packet.
 */
int piece_unseal(const struct bus_setup *setup, unsigned seat, uint8_t *sealed, size_t size,
                 struct piece *piece);

#endif
