/* A packet is plain bytes: a header that describes its parts, then the XOR of their data. */
#ifndef EVENFS_REBALANCE_PACKET_H
#define EVENFS_REBALANCE_PACKET_H

#include "node/copy.h"
#include "scheme/placement.h"

/* A run of an extent's blocks. Their marks say which have data in the payload, or are left out. */
struct packet_part {
    uint32_t extent;
    seat_set receivers;
    struct span span; /* may be longer than SPAN_BLOCKS_MAX */
    uint64_t *marks;
};

struct packet_header {
    uint32_t blocks; /* of data in each part, and so in the payload */
    unsigned part_count;
    struct packet_part parts[SEAT_MAX - 1];
};

/* A zeroed packet is empty. It keeps its memory from one use to the next. */
struct packet {
    uint8_t *bytes;
    size_t length;
    size_t capacity;
    size_t payload_length;
};

static inline uint8_t *packet_payload(const struct packet *packet)
{
    return packet->bytes + packet->length - packet->payload_length;
}

/* Writes the header, and leaves room for the payload. */
void packet_begin(struct packet *packet, const struct packet_header *header);

/*
 * Reads the header of untrusted bytes, or fails with -EBADMSG. The payload is the last
 * `header->blocks` blocks of them, and can be verified only once it is decoded. Call
 * packet_header_clear() in either case.
 */
int packet_parse(const uint8_t *bytes, size_t length, uint32_t extent_blocks,
                 struct packet_header *header);
void packet_header_clear(struct packet_header *header);

#endif
