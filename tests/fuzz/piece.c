/*
 * The input is a seat, the fields of a piece, a bit to flip, and the piece's bytes. Once sealed,
 * the piece must open if and only if it is for that seat and in bounds. It must not open once it is
 * cut short or the bit is flipped, and the raw input must not open either.
 */
#include "net/piece.h"

#include "fuzz.h"
#include "util/memory.h"
#include "util/scope.h"

static const struct bus_setup setup = {.id = 1, .key = {1}};

/* On a copy of just that size. If it opens, it must be `wanted`. */
static bool opens(unsigned seat, const uint8_t *sealed, size_t size, const struct piece *wanted)
{
    AUTO_FREE uint8_t *copy = malloc(size);
    struct piece piece;

    fuzz_copy(copy, size, sealed, size);
    if (piece_unseal(&setup, seat, copy, size, &piece) < 0)
        return false;
    REQUIRE(piece.ticket == wanted->ticket && piece.number == wanted->number);
    REQUIRE(piece.receivers == wanted->receivers && piece.total == wanted->total);
    REQUIRE(piece.offset == wanted->offset && piece.length == wanted->length);
    REQUIRE(memcmp(piece.bytes, wanted->bytes, piece.length) == 0);
    return true;
}

void fuzz_try(struct input input)
{
    const struct input raw = input;
    const unsigned seat = 1 + input_byte(&input) % SEAT_MAX;
    struct piece piece;
    uint16_t bit;

    input_take(&input, &piece.ticket, sizeof piece.ticket);
    input_take(&input, &piece.number, sizeof piece.number);
    input_take(&input, &piece.receivers, sizeof piece.receivers);
    input_take(&input, &piece.total, sizeof piece.total);
    input_take(&input, &piece.offset, sizeof piece.offset);
    input_take(&input, &bit, sizeof bit);
    piece.bytes = input.bytes;
    piece.length = (uint32_t)input.length;
    REQUIRE(!opens(seat, raw.bytes, raw.length, &piece));

    const size_t size = PIECE_OVERHEAD + piece.length;
    AUTO_FREE uint8_t *sealed = memory_new(size, 1);
    const bool valid = piece.receivers & seat_bit(seat) && piece.length <= PIECE_LENGTH_MAX &&
                       piece.offset <= piece.total && piece.length <= piece.total - piece.offset;

    REQUIRE(piece_seal(&setup, &piece, sealed) == 0);
    REQUIRE(opens(seat, sealed, size, &piece) == valid);
    REQUIRE(!opens(seat, sealed, bit % size, &piece));
    sealed[bit / 8U % size] ^= (uint8_t)(1U << bit % 8);
    REQUIRE(!opens(seat, sealed, size, &piece));
}

size_t fuzz_sample(uint8_t *bytes, size_t room, struct random *random)
{
    uint8_t sample[128];

    for (size_t i = 0; i < sizeof sample; i++)
        sample[i] = (uint8_t)random_next(random);
    return fuzz_copy(bytes, room, sample, sizeof sample);
}
