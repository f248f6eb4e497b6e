/* The vector XOR against a plain loop. */
#include "scheme/xor.h"

#include <string.h>

#include "../unit.h"

#define ROOM 512

START_TEST(any_length_and_alignment_changes_just_its_bytes)
{
    struct random random = {0};
    uint8_t source[ROOM];
    uint8_t target[ROOM];
    uint8_t expected[ROOM];

    random_fill(&random, source, ROOM);
    random_fill(&random, target, ROOM);
    memcpy(expected, target, ROOM);
    for (size_t length = 0; length <= ROOM - 128; length++) {
        for (size_t to = 0; to < 64; to++) {
            size_t from = random_between(&random, 0, 64);
            for (size_t i = 0; i < length; i++)
                expected[to + i] ^= source[from + i];
            xor_into(target + to, source + from, length);
            REQUIRE(memcmp(target, expected, ROOM) == 0);
        }
    }
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, any_length_and_alignment_changes_just_its_bytes);
}
