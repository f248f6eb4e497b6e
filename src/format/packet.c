/*
 * The header is its checksum (8 bytes), the length of the rest (4 bytes), and then the fields of
 * code_header(). Numbers of a fixed width are little-endian.
 */
#include "format/packet.h"

#include <endian.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "scheme/plan.h"
#include "util/codec.h"
#include "util/memory.h"

#define CHECKSUM_SIZE sizeof(uint64_t)
#define PREFIX_SIZE (CHECKSUM_SIZE + sizeof(uint32_t))

static void code_part(struct codec *codec, struct packet_part *part, uint32_t extent_blocks)
{
    codec_u32(codec, &part->extent, EXTENT_LIMIT - 1);
    codec_u64(codec, &part->receivers);
    codec_u32(codec, &part->span.first, extent_blocks);
    codec_u32(codec, &part->span.count, extent_blocks - part->span.first);
    if (codec->decoding)
        part->marks = memory_new(part->span.count, sizeof *part->marks);
    for (unsigned i = 0; i < part->span.count && !codec->failed; i++) {
        codec_u64(codec, &part->marks[i]);
        codec_require(codec, part->marks[i] != MARK_UNREADABLE);
    }
}

static void code_header(struct codec *codec, struct packet_header *header, uint32_t extent_blocks)
{
    codec_u32(codec, &header->blocks, PACKET_BLOCKS_MAX);
    codec_u32(codec, &header->part_count, SEAT_MAX - 1);
    for (unsigned i = 0; i < header->part_count && !codec->failed; i++) {
        struct packet_part *part = &header->parts[i];

        code_part(codec, part, extent_blocks);
        codec_require(codec, trailer_count_data(part->marks, part->span.count) == header->blocks);
    }
}

struct buffer *packet_begin(const struct packet_header *header, bool with_payload)
{
    struct packet_header fields = *header;
    struct codec codec = {0};

    code_header(&codec, &fields, UINT32_MAX);
    struct buffer *packet = buffer_new(PREFIX_SIZE + codec.position +
                                       (with_payload ? header->blocks * BLOCK_BYTES : 0));

    uint32_t length = htole32((uint32_t)codec.position);
    memcpy(packet->bytes + CHECKSUM_SIZE, &length, sizeof length);
    memcpy(packet->bytes + PREFIX_SIZE, codec.output, codec.position);
    uint64_t checksum =
        htole64(XXH3_64bits(packet->bytes + CHECKSUM_SIZE, sizeof length + codec.position));
    memcpy(packet->bytes, &checksum, sizeof checksum);
    free(codec.output);
    return packet;
}

int packet_parse(const uint8_t *bytes, size_t length, bool with_payload, uint32_t extent_blocks,
                 struct packet_header *header)
{
    uint64_t checksum = 0;
    uint32_t fields = 0;

    *header = (struct packet_header){0};
    if (length < PREFIX_SIZE)
        return -EBADMSG;
    memcpy(&checksum, bytes, sizeof checksum);
    memcpy(&fields, bytes + CHECKSUM_SIZE, sizeof fields);
    fields = le32toh(fields);
    if (fields > length - PREFIX_SIZE ||
        le64toh(checksum) != XXH3_64bits(bytes + CHECKSUM_SIZE, sizeof fields + fields))
        return -EBADMSG;

    struct codec codec = codec_decoder(bytes + PREFIX_SIZE, fields);
    code_header(&codec, header, extent_blocks);
    bool whole = codec.position == fields && header->part_count > 0 &&
                 length - PREFIX_SIZE - fields == (with_payload ? header->blocks * BLOCK_BYTES : 0);
    return codec_require(&codec, whole) ? 0 : -EBADMSG;
}

void packet_header_clear(struct packet_header *header)
{
    for (unsigned i = 0; i < header->part_count; i++)
        free(header->parts[i].marks);
    header->part_count = 0;
}
