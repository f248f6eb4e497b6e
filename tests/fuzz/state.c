/* The input is the body of a state, which has no checksum of its own. */
#include "fuzz.h"

/* Encoding what was accepted gives bytes that decode, and encode the same again. */
void fuzz_try(struct input input)
{
    struct state *state = heap_zeroed(sizeof *state);
    size_t length = 0;
    size_t second_length = 0;

    if (state_decode(state, FORMAT_VERSION, input.bytes, input.length) == 0) {
        uint8_t *first = state_encode(state, &length);

        state_clear(state);
        REQUIRE(length <= input.length && state_decode(state, FORMAT_VERSION, first, length) == 0);
        uint8_t *second = state_encode(state, &second_length);
        REQUIRE(length == second_length && memcmp(first, second, length) == 0);
        state_clear(state);
        free(first);
        free(second);
    }
    free(state);
}

size_t fuzz_sample(uint8_t *bytes, size_t room, struct random *random)
{
    return fuzz_sample_state(bytes, room, random);
}
