#include "format/slot.h"

#include <endian.h>
#include <errno.h>
#include <string.h>
#include <sys/param.h>
#include <xxhash.h>

#define MAGIC "evenfsST"

/* As on disk: little-endian. */
struct raw_header {
    char magic[8];
    uint32_t format;
    uint32_t length;
    uuid_t node_id;
    uint64_t base;
    uint64_t serial;
    uint64_t body_checksum;
    uint64_t checksum;
};

_Static_assert(sizeof(struct raw_header) == SLOT_HEADER_SIZE, "the header has no padding");

static uint64_t checksum_of(const struct raw_header *raw)
{
    return htole64(XXH3_64bits(raw, offsetof(struct raw_header, checksum)));
}

void slot_encode_header(const struct slot_header *header, uint8_t bytes[SLOT_HEADER_SIZE])
{
    struct raw_header raw = {
        .magic = MAGIC,
        .format = htole32(header->format),
        .length = htole32(header->length),
        .base = htole64(header->version.base),
        .serial = htole64(header->version.serial),
        .body_checksum = htole64(header->body_checksum),
    };

    uuid_copy(raw.node_id, header->node_id);
    raw.checksum = checksum_of(&raw);
    memcpy(bytes, &raw, sizeof raw);
}

int slot_decode_header(struct slot_header *header, const uint8_t bytes[SLOT_HEADER_SIZE])
{
    static const uint8_t blank[SLOT_HEADER_SIZE];
    struct raw_header raw;

    memcpy(&raw, bytes, sizeof raw);
    if (memcmp(bytes, blank, sizeof blank) == 0)
        return -ENOENT;
    if (memcmp(raw.magic, MAGIC, sizeof raw.magic) != 0 || raw.checksum != checksum_of(&raw))
        return -EBADMSG;
    *header = (struct slot_header){
        .format = le32toh(raw.format),
        .length = le32toh(raw.length),
        .version = {le64toh(raw.base), le64toh(raw.serial)},
        .body_checksum = le64toh(raw.body_checksum),
    };
    uuid_copy(header->node_id, raw.node_id);
    if (header->format == 1)
        header->version = version_from_format_1(header->version.base, header->version.serial);
    if (header->format < FORMAT_OLDEST || header->format > FORMAT_VERSION)
        return -EPROTONOSUPPORT;
    return header->length <= SLOT_BODY_MAX ? 0 : -EBADMSG;
}

uint64_t slot_locate_piece(unsigned slot, size_t done, size_t length, size_t *size)
{
    const size_t position = SLOT_HEADER_SIZE + done;

    *size = MIN(length - done, SLOT_CHUNK_SIZE - position % SLOT_CHUNK_SIZE);
    return (position / SLOT_CHUNK_SIZE * 2 + slot) * SLOT_CHUNK_SIZE + position % SLOT_CHUNK_SIZE;
}

uint64_t slot_add_piece(uint64_t checksum, const uint8_t *piece, size_t size)
{
    return XXH3_64bits_withSeed(piece, size, checksum);
}
