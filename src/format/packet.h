/* A packet is plain bytes: a header that describes its parts, then the XOR of their data. */
#ifndef EVENFS_FORMAT_PACKET_H
#define EVENFS_FORMAT_PACKET_H

#include "format/trailer.h"
#include "scheme/placement.h"
#include "util/buffer.h"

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

/* Returns a new buffer with the header's bytes, and room for the payload if that is asked for. */
struct buffer *packet_begin(const struct packet_header *header, bool with_payload);

/* The payload is a packet's last blocks. */
static inline uint8_t *packet_payload(struct buffer *packet, const struct packet_header *header)
{
    return packet->bytes + packet->length - header->blocks * BLOCK_BYTES;
}

/*
 * Reads the header of untrusted bytes, or fails with -EBADMSG. The payload can be verified only
 * once it is decoded. Call packet_header_clear() in either case.
 */
int packet_parse(const uint8_t *bytes, size_t length, bool with_payload, uint32_t extent_blocks,
                 struct packet_header *header);
void packet_header_clear(struct packet_header *header);

#endif
