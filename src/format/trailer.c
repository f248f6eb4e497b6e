#include "format/trailer.h"

#include <endian.h>
#include <xxhash.h>
#ifdef HAVE_XXH3_DISPATCH
#include <xxh_x86dispatch.h> /* makes XXH3_64bits choose its vector instructions at run time */
#endif

bool trailer_extent_size_is_valid(uint64_t size)
{
    return size >= EXTENT_SIZE_MIN && size <= EXTENT_SIZE_MAX && (size & (size - 1)) == 0;
}

struct geometry trailer_geometry_of_salt(uint64_t salt, uint32_t extent_size)
{
    static const uint8_t zeros[BLOCK_BYTES];

    return (struct geometry){
        .extent_size = extent_size,
        .extent_blocks = (uint32_t)(extent_size / BLOCK_BYTES),
        .salt = salt,
        .zeros_mark = trailer_checksum(zeros),
    };
}

struct geometry trailer_geometry(const uint8_t store_id[16], uint32_t extent_size)
{
    return trailer_geometry_of_salt(XXH3_64bits(store_id, 16), extent_size);
}

uint64_t trailer_checksum(const void *block)
{
    uint64_t hash = XXH3_64bits(block, BLOCK_BYTES);

    return mark_has_data(hash) ? hash : hash + MARK_FIRST_CHECKSUM;
}

unsigned trailer_count_data(const uint64_t *marks, unsigned count)
{
    unsigned total = 0;

    for (unsigned i = 0; i < count; i++)
        total += mark_has_data(marks[i]);
    return total;
}

/* The output function of splitmix64. It is one-to-one, so no two blocks share a key. */
static uint64_t key(const struct geometry *geometry, uint64_t block)
{
    uint64_t x = geometry->salt + block;

    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

void trailer_encode(const struct geometry *geometry, uint64_t block, const uint64_t *marks,
                    unsigned count, uint64_t *entries)
{
    for (unsigned i = 0; i < count; i++)
        entries[i] = marks[i] == MARK_UNREADABLE ? 0 : htole64(marks[i] ^ key(geometry, block + i));
}

void trailer_decode(const struct geometry *geometry, uint64_t block, const uint64_t *entries,
                    unsigned count, uint64_t *marks)
{
    for (unsigned i = 0; i < count; i++)
        marks[i] = entries[i] ? le64toh(entries[i]) ^ key(geometry, block + i) : MARK_UNREADABLE;
}
