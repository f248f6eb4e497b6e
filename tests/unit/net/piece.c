/* The sealing of the pieces that cross the multicast bus. */
#include "net/piece.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "../unit.h"

/* The example below, as Node.js's crypto module seals it by the description in piece.h. */
static const uint8_t sealed_example[] = {
    0x18, 0x17, 0x16, 0x15, 0x14, 0x13, 0x12, 0x11, 0x24, 0x23, 0x22, 0x21, 0x05,
    0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x80, 0xe8, 0x03, 0x00, 0x00, 0x2c, 0x01,
    0x00, 0x00, 0x92, 0xfd, 0xfa, 0x1e, 0x17, 0x15, 0x0c, 0xc1, 0xa8, 0x05, 0x2e,
    0xbb, 0x3f, 0xd5, 0x58, 0x0b, 0xae, 0x39, 0xcb, 0x6f, 0x87, 0x20,
};

static const struct piece example = {
    .ticket = UINT64_C(0x1112131415161718),
    .number = 0x21222324,
    .receivers = UINT64_C(0x8000000000000005),
    .total = 1000,
    .offset = 300,
    .length = 6,
    .bytes = (const uint8_t *)"evenfs",
};

static struct bus_setup example_bus(void)
{
    struct bus_setup setup = {.id = UINT64_C(0x0102030405060708)};

    for (uint8_t i = 0; i < BUS_KEY_SIZE; i++)
        setup.key[i] = i;
    return setup;
}

/* On a copy of just that size, so that a sanitizer sees any access beyond it. */
static int unseal(const struct bus_setup *setup, unsigned seat, const uint8_t *sealed, size_t size)
{
    uint8_t *copy = memcpy(malloc(size ? size : 1), sealed, size);
    struct piece piece;
    const int result = piece_unseal(setup, seat, copy, size, &piece);

    free(copy);
    return result;
}

static int seal_and_unseal(const struct piece *piece)
{
    static uint8_t sealed[PIECE_OVERHEAD + PIECE_LENGTH_MAX + 1];
    const struct bus_setup setup = example_bus();

    ck_assert_int_eq(piece_seal(&setup, piece, sealed), 0);
    return unseal(&setup, 1, sealed, PIECE_OVERHEAD + piece->length);
}

START_TEST(the_bytes_are_as_described)
{
    const struct bus_setup setup = example_bus();
    uint8_t sealed[sizeof sealed_example];

    ck_assert_int_eq(piece_seal(&setup, &example, sealed), 0);
    ck_assert_mem_eq(sealed, sealed_example, sizeof sealed);
}
END_TEST

START_TEST(a_piece_comes_back_as_it_was)
{
    static const uint32_t lengths[] = {0, 1, 15, 16, 17, 4097, PIECE_LENGTH_MAX};
    static uint8_t bytes[PIECE_LENGTH_MAX];
    static uint8_t sealed[PIECE_OVERHEAD + PIECE_LENGTH_MAX];
    const struct bus_setup setup = example_bus();
    struct random random = {0};
    struct piece sent = example;
    struct piece got;

    random_fill(&random, bytes, sizeof bytes);
    sent.bytes = bytes;
    sent.length = lengths[_i];
    sent.total = sent.offset + sent.length;
    ck_assert_int_eq(piece_seal(&setup, &sent, sealed), 0);
    ck_assert_int_eq(piece_unseal(&setup, 1, sealed, PIECE_OVERHEAD + sent.length, &got), 0);
    ck_assert(got.ticket == sent.ticket && got.number == sent.number);
    ck_assert(got.receivers == sent.receivers && got.total == sent.total);
    ck_assert(got.offset == sent.offset && got.length == sent.length);
    ck_assert(memcmp(got.bytes, bytes, sent.length) == 0);
}
END_TEST

START_TEST(it_opens_only_for_its_receivers)
{
    const struct bus_setup setup = example_bus();

    for (unsigned seat = 1; seat <= SEAT_MAX; seat++)
        ck_assert_int_eq(unseal(&setup, seat, sealed_example, sizeof sealed_example),
                         seat == 1 || seat == 3 || seat == 64 ? 0 : -EBADMSG);
}
END_TEST

START_TEST(it_opens_only_on_its_bus)
{
    struct bus_setup setup = example_bus();

    setup.id ^= UINT64_C(1) << 63;
    ck_assert_int_eq(unseal(&setup, 1, sealed_example, sizeof sealed_example), -EBADMSG);
    setup = example_bus();
    setup.key[BUS_KEY_SIZE - 1] ^= 1;
    ck_assert_int_eq(unseal(&setup, 1, sealed_example, sizeof sealed_example), -EBADMSG);
}
END_TEST

START_TEST(any_changed_bit_or_other_size_is_refused)
{
    const struct bus_setup setup = example_bus();
    uint8_t sealed[sizeof sealed_example + 1] = {0};

    memcpy(sealed, sealed_example, sizeof sealed_example);
    for (size_t bit = 0; bit < 8 * sizeof sealed_example; bit++) {
        sealed[bit / 8] ^= (uint8_t)(1U << bit % 8);
        REQUIRE(unseal(&setup, 1, sealed, sizeof sealed_example) == -EBADMSG);
        sealed[bit / 8] = sealed_example[bit / 8];
    }
    for (size_t size = 0; size <= sizeof sealed; size++)
        REQUIRE(unseal(&setup, 1, sealed, size) == (size == sizeof sealed_example ? 0 : -EBADMSG));
}
END_TEST

START_TEST(even_the_key_cannot_place_a_piece_out_of_bounds)
{
    static const uint8_t zeros[PIECE_LENGTH_MAX + 1];
    struct piece piece = example;

    piece.offset = piece.total - piece.length + 1;
    ck_assert_int_eq(seal_and_unseal(&piece), -EBADMSG);
    piece.offset = piece.total = UINT32_MAX;
    ck_assert_int_eq(seal_and_unseal(&piece), -EBADMSG);
    piece.offset = 0;
    ck_assert_int_eq(seal_and_unseal(&piece), 0);
    piece.bytes = zeros;
    piece.length = sizeof zeros;
    ck_assert_int_eq(seal_and_unseal(&piece), -EBADMSG);
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, the_bytes_are_as_described);
    tcase_add_loop_test(tests, a_piece_comes_back_as_it_was, 0, 7);
    tcase_add_test(tests, it_opens_only_for_its_receivers);
    tcase_add_test(tests, it_opens_only_on_its_bus);
    tcase_add_test(tests, any_changed_bit_or_other_size_is_refused);
    tcase_add_test(tests, even_the_key_cannot_place_a_piece_out_of_bounds);
}
