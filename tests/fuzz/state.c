/* The input is the body of a state, which has no checksum of its own. */
#include "fuzz.h"

/* Returns NULL if the bytes are refused. */
static struct buffer *encode_again(const uint8_t *bytes, size_t length)
{
    struct roster roster = {0};
    struct ledger ledger = {0};

    if (state_decode(&roster, &ledger, FORMAT_VERSION, bytes, length) != 0)
        return NULL;
    struct buffer *body = state_encode(&roster, &ledger);
    roster_clear(&roster);
    ledger_clear(&ledger);
    return body;
}

/* Encoding what was accepted gives bytes that decode, and encode the same again. */
void fuzz_try(struct input input)
{
    AUTO_BUFFER struct buffer *first = encode_again(input.bytes, input.length);

    if (!first)
        return;
    AUTO_BUFFER struct buffer *second = encode_again(first->bytes, first->length);
    REQUIRE(first->length <= input.length && second && second->length == first->length);
    REQUIRE(memcmp(first->bytes, second->bytes, first->length) == 0);
}

size_t fuzz_sample(uint8_t *bytes, size_t room, struct random *random)
{
    return fuzz_sample_state(bytes, room, random);
}
