#include "seal.h"

#include <endian.h>
#include <sys/param.h>
#include <xxhash.h>

#define BODY_CHECKSUM_AT 48
#define HEADER_CHECKSUM_AT 56

static void put_checksum(struct file *file, uint64_t checksum, uint64_t offset)
{
    checksum = htole64(checksum);
    file_write(file, &checksum, sizeof checksum, offset, SIZE_MAX);
}

/* The two slots take turns, a chunk at a time, and each piece's checksum seeds the next. */
static uint64_t checksum_body(const struct file *state, unsigned slot)
{
    uint8_t piece[SLOT_CHUNK_BYTES];
    uint64_t checksum = 0;
    uint32_t length = 0;

    content_read(&state->live, &length, sizeof length, slot * SLOT_CHUNK_BYTES + SLOT_LENGTH_AT);
    size_t end = SLOT_HEADER_BYTES + (size_t)le32toh(length);
    for (size_t at = SLOT_HEADER_BYTES, size = 1; at < end && size > 0; at += size) {
        size_t within = at % SLOT_CHUNK_BYTES;

        size = content_read(&state->live, piece, MIN(end - at, SLOT_CHUNK_BYTES - within),
                            2 * (at - within) + slot * SLOT_CHUNK_BYTES + within);
        checksum = XXH3_64bits_withSeed(piece, size, checksum);
    }
    return checksum;
}

void seal_slot(struct file *state, unsigned slot, bool body)
{
    const uint64_t start = slot * SLOT_CHUNK_BYTES;
    uint8_t header[HEADER_CHECKSUM_AT] = {0};

    if (body)
        put_checksum(state, checksum_body(state, slot), start + BODY_CHECKSUM_AT);
    content_read(&state->live, header, sizeof header, start);
    put_checksum(state, XXH3_64bits(header, sizeof header), start + HEADER_CHECKSUM_AT);
}
