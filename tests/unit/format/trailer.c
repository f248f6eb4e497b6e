/* Checksums, and the entries that hold them. */
#include "format/trailer.h"

#include <string.h>
#include <xxhash.h>

#include "../unit.h"

#define MARKS 3

static uint8_t *random_block(uint8_t block[BLOCK_BYTES])
{
    struct random random = {0};

    random_fill(&random, block, BLOCK_BYTES);
    return block;
}

static struct geometry geometry_of(uint8_t store)
{
    const uint8_t id[16] = {[15] = store};

    return trailer_geometry(id, EXTENT_SIZE_MIN);
}

/* How many of a hole, a block with no version and a checksum still decode as they were written. */
static unsigned survivors(const struct geometry *geometry, uint64_t block, const uint64_t *entries,
                          const uint64_t *written)
{
    uint64_t marks[MARKS];
    unsigned count = 0;

    trailer_decode(geometry, block, entries, MARKS, marks);
    for (unsigned i = 0; i < MARKS; i++)
        count += marks[i] == written[i];
    return count;
}

START_TEST(the_checksum_is_xxh3_of_every_byte)
{
    uint8_t block[BLOCK_BYTES];
    uint64_t checksum = trailer_checksum(random_block(block));

    REQUIRE(checksum == XXH3_64bits(block, sizeof block));
    for (size_t i = 0; i < sizeof block; i++) {
        block[i] ^= (uint8_t)(1U << i % 8);
        REQUIRE(trailer_checksum(block) != checksum);
        block[i] ^= (uint8_t)(1U << i % 8);
    }
    memset(block, 0, sizeof block);
    REQUIRE(trailer_checksum(block) == geometry_of(1).zeros_mark);
}
END_TEST

START_TEST(entries_hold_only_in_their_own_place)
{
    static const uint64_t blocks[] = {0, 1, 255, UINT32_MAX, (UINT64_C(1) << 42) - MARKS};
    const struct geometry geometry = geometry_of(1);
    const struct geometry foreign = geometry_of(2);
    uint8_t data[BLOCK_BYTES];
    const uint64_t marks[MARKS] = {MARK_HOLE, MARK_NONE, trailer_checksum(random_block(data))};
    uint64_t entries[MARKS];
    uint64_t block = blocks[_i];

    trailer_encode(&geometry, block, marks, MARKS, entries);
    REQUIRE(trailer_count_data(marks, MARKS) == 1);
    REQUIRE(survivors(&geometry, block, entries, marks) == MARKS);
    REQUIRE(survivors(&foreign, block, entries, marks) == 0);
    for (unsigned bit = 0; bit < 42; bit++)
        REQUIRE(survivors(&geometry, block ^ UINT64_C(1) << bit, entries, marks) == 0);
    for (size_t i = 0; i < sizeof entries; i++) {
        for (unsigned change = 1; change <= UINT8_MAX; change++) {
            ((uint8_t *)entries)[i] ^= (uint8_t)change;
            REQUIRE(survivors(&geometry, block, entries, marks) == MARKS - 1);
            ((uint8_t *)entries)[i] ^= (uint8_t)change;
        }
    }
}
END_TEST

START_TEST(a_zeroed_entry_is_not_a_hole)
{
    const struct geometry geometry = geometry_of(1);
    const uint64_t entry = 0;
    uint64_t mark;

    trailer_decode(&geometry, 7, &entry, 1, &mark);
    ck_assert_uint_eq(mark, MARK_UNREADABLE);
}
END_TEST

START_TEST(extent_sizes_are_powers_of_two_in_range)
{
    for (unsigned bit = 0; bit < 64; bit++) {
        uint64_t size = UINT64_C(1) << bit;
        REQUIRE(trailer_extent_size_is_valid(size) == (bit >= 16 && bit <= 26));
        REQUIRE(!trailer_extent_size_is_valid(size * 3));
    }
    REQUIRE(!trailer_extent_size_is_valid(0));
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, the_checksum_is_xxh3_of_every_byte);
    tcase_add_loop_test(tests, entries_hold_only_in_their_own_place, 0, 5);
    tcase_add_test(tests, a_zeroed_entry_is_not_a_hole);
    tcase_add_test(tests, extent_sizes_are_powers_of_two_in_range);
}
