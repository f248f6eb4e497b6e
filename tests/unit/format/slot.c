/* The header of a slot of the state file, and where its body lies. */
#include "format/slot.h"

#include <errno.h>
#include <string.h>

#include "../unit.h"

static const struct slot_header usual = {
    .format = FORMAT_VERSION,
    .length = 0x010203,
    .node_id = {0xa1, [15] = 0xa2},
    .version = {UINT64_C(0xb1000000000000b2), UINT64_C(0xc1000000000000c2)},
    .body_checksum = UINT64_C(0xd1000000000000d2),
};

static int round_trip(struct slot_header header, struct slot_header *decoded)
{
    uint8_t bytes[SLOT_HEADER_SIZE];

    slot_encode_header(&header, bytes);
    return slot_decode_header(decoded, bytes);
}

START_TEST(a_header_has_its_bytes_and_keeps_every_field)
{
    static const char expected[] = "evenfsST\2\0\0\0\3\2\1\0"
                                   "\xa1\0\0\0\0\0\0\0\0\0\0\0\0\0\0\xa2"
                                   "\xb2\0\0\0\0\0\0\xb1\xc2\0\0\0\0\0\0\xc1\xd2\0\0\0\0\0\0\xd1";
    uint8_t bytes[SLOT_HEADER_SIZE];
    struct slot_header decoded;

    slot_encode_header(&usual, bytes);
    ck_assert_mem_eq(bytes, expected, sizeof expected - 1);
    ck_assert_int_eq(slot_decode_header(&decoded, bytes), 0);
    ck_assert_mem_eq(&decoded, &usual, sizeof usual);
}
END_TEST

START_TEST(damage_is_told_from_a_blank)
{
    uint8_t bytes[SLOT_HEADER_SIZE] = {0};
    struct slot_header decoded;

    ck_assert_int_eq(slot_decode_header(&decoded, bytes), -ENOENT);
    for (unsigned bit = 0; bit < 8 * SLOT_HEADER_SIZE; bit++) {
        slot_encode_header(&usual, bytes);
        bytes[bit / 8] ^= (uint8_t)(1U << bit % 8);
        REQUIRE(slot_decode_header(&decoded, bytes) == -EBADMSG);
    }
}
END_TEST

START_TEST(the_length_and_the_format_have_bounds)
{
    struct slot_header header = usual;
    struct slot_header decoded;

    header.length = SLOT_BODY_MAX;
    ck_assert_int_eq(round_trip(header, &decoded), 0);
    header.length++;
    ck_assert_int_eq(round_trip(header, &decoded), -EBADMSG);
    header.format = _i ? FORMAT_VERSION + 1 : FORMAT_OLDEST - 1;
    ck_assert_int_eq(round_trip(header, &decoded), -EPROTONOSUPPORT);
    ck_assert_uint_eq(decoded.format, header.format);
}
END_TEST

START_TEST(versions_of_format_1_keep_their_order)
{
    static const struct version rising[] = {{1, 0}, {1, 1}, {1, 900}, {2, 0}, {2, 1}, {70000, 0}};
    struct slot_header header = {.format = 1};
    struct slot_header decoded;
    struct version last = {0};

    for (int i = 0; i < COUNT_OF(rising); i++) {
        header.version = rising[i];
        ck_assert_int_eq(round_trip(header, &decoded), 0);
        ck_assert(version_is_newer(decoded.version, last));
        ck_assert_uint_gt(decoded.version.serial, last.serial);
        last = decoded.version;
    }
}
END_TEST

START_TEST(each_slot_has_every_other_chunk)
{
    const unsigned slot = (unsigned)_i;
    const size_t length = 2 * SLOT_CHUNK_SIZE;
    size_t size = 0;

    ck_assert_uint_eq(slot_locate_piece(slot, 0, 10, &size), slot * 65536 + 64);
    ck_assert_uint_eq(size, 10);
    ck_assert_uint_eq(slot_locate_piece(slot, 0, length, &size), slot * 65536 + 64);
    ck_assert_uint_eq(size, 65536 - 64);
    ck_assert_uint_eq(slot_locate_piece(slot, 65536 - 64, length, &size), (slot + 2) * 65536ULL);
    ck_assert_uint_eq(size, 65536);
    ck_assert_uint_eq(slot_locate_piece(slot, length - 64, length, &size), (slot + 4) * 65536ULL);
    ck_assert_uint_eq(size, 64);
}
END_TEST

START_TEST(the_checksum_covers_the_pieces_in_order)
{
    const uint8_t *a = (const uint8_t *)"a";
    const uint8_t *b = (const uint8_t *)"b";
    const uint64_t both = slot_add_piece(slot_add_piece(0, a, 1), b, 1);

    ck_assert_uint_ne(both, slot_add_piece(slot_add_piece(0, b, 1), a, 1));
    ck_assert_uint_ne(both, slot_add_piece(slot_add_piece(0, b, 1), b, 1));
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, a_header_has_its_bytes_and_keeps_every_field);
    tcase_add_test(tests, damage_is_told_from_a_blank);
    tcase_add_loop_test(tests, the_length_and_the_format_have_bounds, 0, 2);
    tcase_add_test(tests, versions_of_format_1_keep_their_order);
    tcase_add_loop_test(tests, each_slot_has_every_other_chunk, 0, 2);
    tcase_add_test(tests, the_checksum_covers_the_pieces_in_order);
}
