/*
 * The input is a packet. It is tried as it is, and again as the fields of a header that is given
 * a right checksum and length, with and without the payload that it asks for.
 */
#include <endian.h>
#include <xxhash.h>

#include "format/packet.h"
#include "fuzz.h"

#define PREFIX_BYTES 12
#define BLOCKS_MAX 16384 /* in the largest extent */

/* What was accepted lies within its extents, fills the payload, and can be sent again. */
static void check(const struct packet_header *header, size_t length, bool with_payload)
{
    struct packet_header again;

    REQUIRE(!with_payload || header->blocks * BLOCK_BYTES < length);
    for (const struct packet_part *part = header->parts; part < header->parts + header->part_count;
         part++) {
        REQUIRE(part->extent < EXTENT_LIMIT);
        REQUIRE((uint64_t)part->span.first + part->span.count <= BLOCKS_MAX);
        REQUIRE(trailer_count_data(part->marks, part->span.count) == header->blocks);
    }
    AUTO_BUFFER struct buffer *packet = packet_begin(header, with_payload);
    REQUIRE(packet->length <= length);
    REQUIRE(packet_parse(packet->bytes, packet->length, with_payload, BLOCKS_MAX, &again) == 0);
    REQUIRE(again.part_count == header->part_count);
    packet_header_clear(&again);
}

static void parse(const uint8_t *bytes, size_t length, bool with_payload)
{
    struct packet_header header;

    if (packet_parse(bytes, length, with_payload, BLOCKS_MAX, &header) == 0)
        check(&header, length, with_payload);
    packet_header_clear(&header);
}

void fuzz_try(struct input input)
{
    /* The first field is the number of blocks. */
    size_t payload = input.length ? input.bytes[0] % 16 * BLOCK_BYTES : 0;
    size_t length = PREFIX_BYTES + input.length + payload;
    uint8_t *sealed = heap_zeroed(length);
    uint32_t fields = htole32((uint32_t)input.length);

    parse(input.bytes, input.length, true);
    memcpy(sealed + sizeof(uint64_t), &fields, sizeof fields);
    input_take(&input, sealed + PREFIX_BYTES, input.length);
    uint64_t checksum =
        htole64(XXH3_64bits(sealed + sizeof checksum, length - payload - sizeof checksum));
    memcpy(sealed, &checksum, sizeof checksum);
    parse(sealed, length, true);
    parse(sealed, length - payload, false);
    free(sealed);
}

size_t fuzz_sample(uint8_t *bytes, size_t room, struct random *random)
{
    uint64_t marks[] = {random_next(random), MARK_HOLE, MARK_NONE, random_next(random)};
    struct packet_header header = {.blocks = 2, .part_count = 1 + random_below(random, 3)};

    for (unsigned i = 0; i < header.part_count; i++)
        header.parts[i] = (struct packet_part){1000 * i, seat_bit(i + 1), {i, 4}, marks};
    AUTO_BUFFER struct buffer *packet = packet_begin(&header, false);
    return fuzz_copy(bytes, room, packet->bytes + PREFIX_BYTES, packet->length - PREFIX_BYTES);
}
